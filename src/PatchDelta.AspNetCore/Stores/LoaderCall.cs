using System.Data.Common;
using PatchDelta.AspNetCore.Runtime;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>Carries a route value that does not parse out through the app's loader.</summary>
internal sealed class BadRouteValueException()
    : Exception("A route value could not be converted to the requested type.");

/// <summary>One call of the app's loader: what stands behind a <see cref="LoadContext{T}"/>.</summary>
internal abstract class LoaderCall(StoreSettings settings, HttpContext http)
{
    public HttpContext Http { get; } = http;

    public abstract DbConnection Connection { get; }

    public abstract DbTransaction Transaction { get; }

    public abstract Task<object?> QueryAsync(string sql, object? parameters);

    public object RouteValue(string name, Type type)
    {
        var text = RouteText.Of(Http, name)
            ?? throw new InvalidOperationException(
                $"The route {settings.Route} has no value '{name}'. Pass Route<T>() the name of one of its parameters."
            );
        var parse = settings.Runtime.ParserOf(type)
            ?? throw new InvalidOperationException(
                $"A route value cannot be read as {type.Name}. Give the type a TryParse method or a JSON converter."
            );
        return parse(text) ?? throw new BadRouteValueException();
    }
}
