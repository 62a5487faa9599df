using System.Globalization;
using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Runtime;

/// <summary>Reads a key or a scope from text: a built-in type, a type with <c>TryParse</c>, or a typed id.</summary>
internal static class TextParser
{
    private delegate bool WithProvider<T>(string text, IFormatProvider provider, out T value);

    private delegate bool Plain<T>(string text, out T value);

    public static Func<string, object?>? For(Type type, Contract contract)
    {
        // An integer is read as routing reads one: 1.0 and 1e0 are not further addresses of row 1.
        var prefersTryParse = Scalars.IsInteger(type) || !Scalars.Supports(type);
        if (prefersTryParse && Adapter.For(type).FindTryParse() is { } parse)
        {
            return parse;
        }

        if (contract.SlotOf(type).Shape is ScalarShape shape)
        {
            return text => Read(shape, new JValue(text)) ?? ReadAsNumber(shape, text);
        }

        if (TypedId.Of(type) is { } id && For(id.InnerType, contract) is { } parseInner)
        {
            return text => parseInner(text) is { } inner ? Wrap(id, inner) : null;
        }

        return null;
    }

    /// <summary>The app's converter may take a JSON number and no text.</summary>
    private static object? ReadAsNumber(ScalarShape shape, string text) =>
        shape.Scalar is null && ExactNumber.TryParse(text, out _) ? Read(shape, new JRaw(text)) : null;

    private static object? Read(ScalarShape shape, JToken token)
    {
        var state = new ReadState(0);
        return shape.Read(token, null, WriteAccess.All, ref state);
    }

    private static object? Wrap(TypedId id, object inner)
    {
        try
        {
            return id.Wrap(inner);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return null;
        }
    }

    private abstract class Adapter
    {
        public static Adapter For(Type type) =>
            (Adapter)Activator.CreateInstance(typeof(Adapter<>).MakeGenericType(type))!;

        public abstract Func<string, object?>? FindTryParse();
    }

    private sealed class Adapter<T> : Adapter
    {
        public override Func<string, object?>? FindTryParse()
        {
            var result = typeof(T).MakeByRefType();
            if (Find<WithProvider<T>>(typeof(string), typeof(IFormatProvider), result) is { } withProvider)
            {
                return text => withProvider(text, CultureInfo.InvariantCulture, out var value) ? value : null;
            }

            if (Find<Plain<T>>(typeof(string), result) is { } plain)
            {
                return text => plain(text, out var value) ? value : null;
            }

            return null;
        }

        private static TDelegate? Find<TDelegate>(params Type[] parameters)
            where TDelegate : Delegate => typeof(T).GetMethod("TryParse", parameters)?.CreateDelegate<TDelegate>();
    }
}
