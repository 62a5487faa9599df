using System.Data;
using Dapper;

namespace PatchDelta.Sql.Codecs;

/// <summary>
/// A type that has the app's own Dapper handler, which then decides both ways, also for the enums and GUIDs that Dapper
/// skips it for.
/// </summary>
internal sealed class HandlerCodec(Func<object, object?> parse, Action<IDbDataParameter, object> set) : ColumnCodec
{
    public override Type StoredType => typeof(TypeHandlerValue);

    public static ColumnCodec? For(Type type)
    {
        if (!SqlMapper.HasTypeHandler(type))
        {
            return null;
        }

        // Dapper's only public way to a registered handler is the class that its own generated code calls.
        var cache = typeof(SqlMapper).GetNestedType("TypeHandlerCache`1")!.MakeGenericType(type);
        var parse = System.Reflection.MethodInvoker.Create(cache.GetMethod("Parse")!);
        return new HandlerCodec(
            raw => parse.Invoke(null, raw),
            cache.GetMethod("SetValue")!.CreateDelegate<Action<IDbDataParameter, object>>()
        );
    }

    public override object Write(object value, ColumnValue? cell) => new TypeHandlerValue(value, set);

    public override bool TryRead(object raw, out object? stored, out object? value)
    {
        stored = raw;
        value = parse(raw);
        return true;
    }
}

/// <summary>A parameter that the app's handler fills in.</summary>
internal sealed record TypeHandlerValue(object Value, Action<IDbDataParameter, object> Set)
    : SqlMapper.ICustomQueryParameter
{
    public void AddParameter(IDbCommand command, string name)
    {
        var parameter = command.CreateParameter();
        parameter.ParameterName = name;
        Set(parameter, Value);
        command.Parameters.Add(parameter);
    }
}
