using System.Globalization;
using Newtonsoft.Json.Linq;
using PatchDelta.Shapes;
using PatchDelta.Sql.Codecs;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Reads a key or a scope from text: a built-in type, a type with <c>TryParse</c>, or a typed id.</summary>
internal static class TextParser
{
    private delegate bool WithProvider<T>(string text, IFormatProvider provider, out T value);

    private delegate bool Plain<T>(string text, out T value);

    public static Func<string, object?>? For(Type type, Contract contract)
    {
        // An integer is read as routing reads one: 1.0 and 1e0 are not further addresses of row 1.
        if (
            (Scalars.IsInteger(type) || !Scalars.Supports(type))
            && ((Adapter)Activator.CreateInstance(typeof(Adapter<>).MakeGenericType(type))!).FindTryParse() is { } parse
        )
        {
            return parse;
        }

        if (contract.SlotOf(type).Shape is ScalarShape shape)
        {
            return text =>
                Read(shape, new JValue(text))
                ?? (shape.Scalar is null && ExactNumber.TryParse(text, out _) ? Read(shape, new JRaw(text)) : null);
        }

        return ConvertedCodec.WrapperOf(type) is { } wrapper && For(wrapper.StoredType, contract) is { } inner
            ? text =>
                inner(text) is { } value && ConvertedCodec.TryConvert(wrapper.FromColumn, value, out var id) ? id : null
            : null;
    }

    private static object? Read(ScalarShape shape, JToken token)
    {
        var state = new ReadState(0);
        return shape.Read(token, null, Access.All, ref state);
    }

    private abstract class Adapter
    {
        public abstract Func<string, object?>? FindTryParse();
    }

    private sealed class Adapter<T> : Adapter
    {
        public override Func<string, object?>? FindTryParse()
        {
            if (
                typeof(T)
                    .GetMethod("TryParse", [typeof(string), typeof(IFormatProvider), typeof(T).MakeByRefType()])
                    ?.CreateDelegate<WithProvider<T>>() is
                { } withProvider
            )
            {
                return text => withProvider(text, CultureInfo.InvariantCulture, out var value) ? value : null;
            }

            return
                typeof(T).GetMethod("TryParse", [typeof(string), typeof(T).MakeByRefType()])?.CreateDelegate<Plain<T>>()
                    is { } plain
                ? text => plain(text, out var value) ? value : null
                : null;
        }
    }
}
