using System.Data;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using Dapper;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Statements;

/// <summary>One parameter, and the column that it sets or is compared with, if it has one.</summary>
internal readonly record struct Parameter(
    string Name,
    SqlValue Value,
    SelectedColumn? Column = null,
    bool IsKey = false
);

/// <summary>A statement's parameters, each in the form that its dialect needs.</summary>
internal sealed class ParameterList(Dialect dialect, int capacity = 1) : SqlMapper.IDynamicParameters
{
    private static readonly string[] ValueNames = Names('p');
    private static readonly string[] KeyNames = Names('k');

    private readonly List<Parameter> _parameters = new(capacity);
    private int _values;
    private int _keys;

    /// <summary>Keeps its names apart from others in the same command.</summary>
    public string Prefix { get; init; } = "";

    public int Count => _parameters.Count;

    /// <summary>About how many characters its values take.</summary>
    public long Size { get; private set; }

    public ReadOnlySpan<Parameter> All => CollectionsMarshal.AsSpan(_parameters);

    /// <summary>For one of several statements in a command.</summary>
    public static ParameterList ForStatement(int index, Dialect dialect, int capacity = 1) =>
        new(dialect, capacity) { Prefix = index == 0 ? "" : string.Create(CultureInfo.InvariantCulture, $"r{index}") };

    /// <summary>A stored form, a null or a codec's problem as a parameter's value.</summary>
    public static SqlValue Encode(Dialect dialect, object? stored, Type storedType, ColumnValue? cell) =>
        stored switch
        {
            null => dialect.NullOf(storedType),
            Problem problem => problem,
            TypeHandlerValue => new SqlValue(stored, null),
            _ => dialect.Encode(stored, cell),
        };

    /// <summary>Adds <c>p0</c>, <c>p1</c> and so on.</summary>
    public Problem? AddValue(object? stored, Type storedType, ColumnValue? cell, out string name)
    {
        name = NextValueName();
        return Add(new Parameter(name, Encode(dialect, stored, storedType, cell)));
    }

    /// <summary>Adds a list as the next value, and gives what stands for it in the statement.</summary>
    public string AddList(SqlValue list)
    {
        var name = NextValueName();
        _ = Add(new Parameter(name, list));
        return "@" + name;
    }

    public void AddAll(ParameterList other) => _parameters.AddRange(other._parameters);

    /// <summary>Adds the next value, and writes what stands for it in the statement.</summary>
    public Problem? AppendValue(StringBuilder sql, SelectedColumn column, object? stored, ColumnValue? cell)
    {
        var value =
            column.Facts is { } facts && IsPlain(stored)
                ? dialect.EncodeValue(stored, cell, facts)
                : Encode(dialect, stored, column.Codec.StoredType, cell);
        return Append(sql, new Parameter(NextValueName(), value, column));
    }

    /// <summary>The same for <c>k0</c>, <c>k1</c> and so on, which columns are compared with.</summary>
    public Problem? AppendKey(StringBuilder sql, SelectedColumn column, object stored, ColumnValue? cell)
    {
        var value =
            column.Facts is { } facts && IsPlain(stored)
                ? dialect.EncodeKey(stored, cell, facts)
                : Encode(dialect, stored, column.Codec.StoredType, cell);
        return Append(sql, new Parameter(Prefix + NameAt(KeyNames, _keys++), value, column, IsKey: true));
    }

    /// <summary>For an app that runs the statement itself, and may read or add to its values.</summary>
    public DynamicParameters ToBag()
    {
        var bag = new Bag(dialect);
        foreach (var (name, value, _, _) in _parameters)
        {
            bag.Add(name, value.Value, value.Type, direction: null, value.Size);
        }

        return bag;
    }

    /// <summary>
    /// Each value's type is known, so nothing is left of Dapper's own work on a parameter but its size.
    /// </summary>
    public void AddParameters(IDbCommand command, SqlMapper.Identity identity)
    {
        foreach (var (name, value, _, _) in All)
        {
            if (value.Value is TypeHandlerValue handled)
            {
                handled.AddParameter(command, name);
                dialect.Prepare((IDbDataParameter)command.Parameters[^1]!);
            }
            else
            {
                command.Parameters.Add(Create(command, name, value));
            }
        }
    }

    private static bool IsPlain([NotNullWhen(true)] object? stored) =>
        stored is not (null or Problem or TypeHandlerValue);

    private static int SizeOf(object? value) =>
        value switch
        {
            string text => text.Length,
            byte[] bytes => bytes.Length,
            _ => 0,
        };

    /// <summary>One size for all short texts, as Dapper gives them, lets SQL Server keep one plan.</summary>
    private static int? DeclaredSizeOf(SqlValue value) =>
        value.Size ?? (value.Value is string { Length: <= DbString.DefaultLength } ? DbString.DefaultLength : null);

    private static string[] Names(char prefix) =>
        [.. Enumerable.Range(0, 32).Select(i => string.Create(CultureInfo.InvariantCulture, $"{prefix}{i}"))];

    private static string NameAt(string[] names, int index) =>
        index < names.Length ? names[index] : string.Create(CultureInfo.InvariantCulture, $"{names[0][0]}{index}");

    private IDbDataParameter Create(IDbCommand command, string name, SqlValue value)
    {
        var parameter = command.CreateParameter();
        parameter.ParameterName = dialect.NameOfParameter(name);
        parameter.Value = value.Value ?? DBNull.Value;
        if (value.Type is { } type)
        {
            parameter.DbType = type;
        }

        if (DeclaredSizeOf(value) is { } size)
        {
            parameter.Size = size;
        }

        dialect.Prepare(parameter);
        return parameter;
    }

    private string NextValueName() => Prefix + NameAt(ValueNames, _values++);

    private Problem? Append(StringBuilder sql, Parameter parameter)
    {
        var around = parameter.Value.Around;
        sql.Append(around?.Before).Append('@').Append(parameter.Name).Append(around?.After);
        return Add(parameter);
    }

    private Problem? Add(Parameter parameter)
    {
        if (parameter.Value.Problem is null)
        {
            _parameters.Add(parameter);
            Size += SizeOf(parameter.Value.Value);
        }

        return parameter.Value.Problem;
    }

    private sealed class Bag(Dialect dialect) : DynamicParameters, SqlMapper.IDynamicParameters
    {
        void SqlMapper.IDynamicParameters.AddParameters(IDbCommand command, SqlMapper.Identity identity)
        {
            var first = command.Parameters.Count;
            AddParameters(command, identity);
            for (var i = first; i < command.Parameters.Count; i++)
            {
                dialect.Prepare((IDbDataParameter)command.Parameters[i]!);
            }
        }
    }
}
