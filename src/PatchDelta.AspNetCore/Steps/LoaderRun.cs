using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Running;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>A query that a loader ran through the mapping, and what it found.</summary>
internal sealed record LoaderQuery(string Sql, object? Parameters, StoredRow Row, object Entity);

/// <summary>Carries a route value that does not parse out through the app's loader.</summary>
internal sealed class BadRouteValueException() : Exception("A route value does not parse.");

/// <summary>One call of the app's loader.</summary>
internal sealed class LoaderRun(PatchRequest request)
{
    private readonly List<LoaderQuery> _queries = [];
    private bool _askedForConnection;
    private bool _hasYielded;

    public PatchRequest Request { get; } = request;

    /// <summary>
    /// The context's connection is a property, so opening it there blocks a thread, and many waiting writers would starve the
    /// pool. A loader that asked for it at once last time therefore gets it opened beforehand, asynchronously.
    /// </summary>
    public async ValueTask<object?> LoadAsync()
    {
        var endpoint = Request.Endpoint;
        if (endpoint.LoaderNeedsConnection)
        {
            await Request.Session.BeginAsync(Request.Http.RequestAborted).ConfigureAwait(false);
        }

        var loading = endpoint.Settings.Loader!(this);
        (endpoint.LoaderNeedsConnection, _hasYielded) = (_askedForConnection, true);
        return await loading.ConfigureAwait(false);
    }

    public Database BeginNow()
    {
        var session = Request.Session;
        _askedForConnection = true;
        if (!session.HasBegun)
        {
            // Said before blocking, so that the requests behind this one already wait without a thread.
            Request.Endpoint.LoaderNeedsConnection |= !_hasYielded;
            session.BeginAsync(Request.Http.RequestAborted).AsTask().GetAwaiter().GetResult();
        }

        return session.Database;
    }

    public async Task<object?> QueryAsync(string sql, object? parameters)
    {
        if (
            await RowStore
                .QueryAsync(Request.Session, Request.Table, sql, parameters, Request.Http.RequestAborted)
                .ConfigureAwait(false)
            is not { } row
        )
        {
            return null;
        }

        _queries.Add(new LoaderQuery(sql, parameters, row, Request.Endpoint.Map.Layout.Create(row)));
        return _queries[^1].Entity;
    }

    public LoaderQuery? QueryThatGave(object entity) => _queries.Find(q => ReferenceEquals(q.Entity, entity));

    public object RouteValue(string name, Type type)
    {
        var text = RouteBinding.TextOf(Request.Http, name)
            ?? throw new InvalidOperationException($"The route {Request.Endpoint.Route} has no value '{name}'.");
        var parse = Request.Endpoint.Runtime.ParserOf(type)
            ?? throw new InvalidOperationException(
                $"A route value cannot be read as {type.Name}. Give the type a TryParse method or a JSON converter."
            );
        return parse(text) ?? throw new BadRouteValueException();
    }
}
