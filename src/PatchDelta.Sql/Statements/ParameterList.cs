using System.Data;
using System.Globalization;
using Dapper;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Values;

namespace PatchDelta.Sql.Statements;

/// <summary>A statement's parameters, each in the form that its dialect needs.</summary>
internal sealed class ParameterList(Dialect dialect) : DynamicParameters, SqlMapper.IDynamicParameters
{
    private static readonly string[] ValueNames = Names('p');
    private static readonly string[] KeyNames = Names('k');

    private int _values;
    private int _keys;

    /// <summary>Keeps the keys' names apart from the app's, in a command that has both.</summary>
    public string Prefix { get; init; } = "";

    /// <summary>Adds <c>p0</c>, <c>p1</c> and so on.</summary>
    public Problem? AddValue(object? stored, Type storedType, Cell? cell, out string name)
    {
        name = NameAt(ValueNames, _values++);
        return AddNamed(name, stored, storedType, cell);
    }

    /// <summary>Adds <c>k0</c>, <c>k1</c> and so on.</summary>
    public Problem? AddKey(object stored, Type storedType, Cell? cell, out string name)
    {
        name = Prefix + NameAt(KeyNames, _keys++);
        return AddNamed(name, stored, storedType, cell);
    }

    void SqlMapper.IDynamicParameters.AddParameters(IDbCommand command, SqlMapper.Identity identity)
    {
        var first = command.Parameters.Count;
        AddParameters(command, identity);
        for (var i = first; i < command.Parameters.Count; i++)
        {
            dialect.Prepare((IDbDataParameter)command.Parameters[i]!);
        }
    }

    /// <summary>A stored form, a null or a codec's problem as a parameter's value.</summary>
    public static SqlValue Encode(Dialect dialect, object? stored, Type storedType, Cell? cell) =>
        stored switch
        {
            null => dialect.NullOf(storedType),
            Problem problem => problem,
            HandledValue => new SqlValue(stored, null),
            _ => dialect.Encode(stored, cell),
        };

    private Problem? AddNamed(string name, object? stored, Type storedType, Cell? cell)
    {
        var value = Encode(dialect, stored, storedType, cell);
        if (value.Problem is null)
        {
            Add(name, value.Value, value.Type);
        }

        return value.Problem;
    }

    private static string[] Names(char prefix) =>
        [.. Enumerable.Range(0, 32).Select(i => string.Create(CultureInfo.InvariantCulture, $"{prefix}{i}"))];

    private static string NameAt(string[] names, int index) =>
        index < names.Length ? names[index] : string.Create(CultureInfo.InvariantCulture, $"{names[0][0]}{index}");
}
