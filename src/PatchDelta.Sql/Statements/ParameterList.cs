using System.Data;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text;
using Dapper;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Statements;

/// <summary>A statement's parameters, each in the form that its dialect needs.</summary>
internal sealed class ParameterList(Dialect dialect) : DynamicParameters, SqlMapper.IDynamicParameters
{
    private static readonly string[] ValueNames = Names('p');
    private static readonly string[] KeyNames = Names('k');

    private int _values;
    private int _keys;

    /// <summary>Keeps its names apart from others in the same command.</summary>
    public string Prefix { get; init; } = "";

    public int Count => _values + _keys;

    /// <summary>About how many characters its values take.</summary>
    public long Size { get; private set; }

    /// <summary>For one of several statements in a command.</summary>
    public static ParameterList ForStatement(int index, Dialect dialect) =>
        new(dialect) { Prefix = index == 0 ? "" : string.Create(CultureInfo.InvariantCulture, $"r{index}") };

    /// <summary>Adds <c>p0</c>, <c>p1</c> and so on.</summary>
    public Problem? AddValue(object? stored, Type storedType, Cell? cell, out string name)
    {
        name = NextValueName();
        return AddNamed(name, Encode(dialect, stored, storedType, cell));
    }

    /// <summary>Adds a list of stored forms as the next value.</summary>
    public void AddList(object[] items) => AddNamed(NextValueName(), dialect.EncodeList(items));

    /// <summary>Adds the next value, and writes what stands for it in the statement.</summary>
    public Problem? AppendValue(StringBuilder sql, SelectedColumn column, object? stored, Cell? cell)
    {
        var value =
            column.Facts is { } facts && IsPlain(stored)
                ? dialect.EncodeValue(stored, cell, facts)
                : Encode(dialect, stored, column.Codec.StoredType, cell);
        return Append(sql, NextValueName(), value);
    }

    /// <summary>The same for <c>k0</c>, <c>k1</c> and so on, which columns are compared with.</summary>
    public Problem? AppendKey(StringBuilder sql, SelectedColumn column, object stored, Cell? cell)
    {
        var value =
            column.Facts is { } facts && IsPlain(stored)
                ? dialect.EncodeKey(stored, cell, facts)
                : Encode(dialect, stored, column.Codec.StoredType, cell);
        return Append(sql, Prefix + NameAt(KeyNames, _keys++), value);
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

    private static bool IsPlain([NotNullWhen(true)] object? stored) => stored is not (null or Problem or HandledValue);

    private static int SizeOf(object? value) =>
        value switch
        {
            string text => text.Length,
            byte[] bytes => bytes.Length,
            _ => 0,
        };

    private string NextValueName() => Prefix + NameAt(ValueNames, _values++);

    private Problem? Append(StringBuilder sql, string name, SqlValue value)
    {
        sql.Append(value.Around?.Before).Append('@').Append(name).Append(value.Around?.After);
        return AddNamed(name, value);
    }

    private Problem? AddNamed(string name, SqlValue value)
    {
        if (value.Problem is null)
        {
            Add(name, value.Value, value.Type, direction: null, value.Size);
            Size += SizeOf(value.Value);
        }

        return value.Problem;
    }

    private static string[] Names(char prefix) =>
        [.. Enumerable.Range(0, 32).Select(i => string.Create(CultureInfo.InvariantCulture, $"{prefix}{i}"))];

    private static string NameAt(string[] names, int index) =>
        index < names.Length ? names[index] : string.Create(CultureInfo.InvariantCulture, $"{names[0][0]}{index}");
}
