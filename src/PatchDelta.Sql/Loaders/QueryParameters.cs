using System.Collections;
using System.Data;
using Dapper;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;
using PatchDelta.Values;

namespace PatchDelta.Sql.Loaders;

/// <summary>
/// The parameters of the app's own query, taken once so that each run of it gets the same. Typed ids, enums and GUIDs
/// go as the table's columns store them; the rest are Dapper's.
/// </summary>
internal sealed class QueryParameters
{
    private readonly TableSql _table;
    private readonly SqlMapper.IDynamicParameters _all;
    private readonly List<string> _encoded = [];

    public QueryParameters(TableSql table, string sql, object? parameters)
    {
        _table = table;
        if (ParameterSource.IsOpaque(parameters))
        {
            _all = (SqlMapper.IDynamicParameters)parameters!;
            return;
        }

        var bag = ParameterSource.Flatten(parameters, sql, out var given);
        _all = bag;
        foreach (var parameter in given)
        {
            Map(bag, parameter);
        }
    }

    /// <summary>No column can hold one of the values, so no row has it.</summary>
    public bool FitsNoRow { get; private set; }

    /// <summary>How many variants of the query must be tried. It is known once one has run.</summary>
    public int Variants { get; private set; } = 1;

    /// <summary>For one command, which may also hold a statement with <paramref name="others"/>.</summary>
    public SqlMapper.IDynamicParameters For(int variant, ParameterList? others = null) =>
        new Binding(this, variant, others);

    private static Type? ItemTypeOf(object? value)
    {
        if (value is string or byte[] || value is not IEnumerable items)
        {
            return null;
        }

        return items.OfType<object>().FirstOrDefault()?.GetType();
    }

    private void Map(DynamicParameters bag, GivenParameter parameter)
    {
        if (ColumnFor(parameter.Name, parameter.Type) is { } column)
        {
            MapValue(bag, parameter, column.Codec);
        }
        else if (ItemTypeOf(parameter.Value) is { } itemType && ColumnFor(parameter.Name, itemType) is { } itemColumn)
        {
            MapList(bag, parameter, itemColumn.Codec);
        }
    }

    private void MapValue(DynamicParameters bag, GivenParameter parameter, ColumnCodec codec)
    {
        // In a bag, a null or a plain GUID keeps the type that it has there.
        var stored = parameter.Value is null ? null : codec.Write(parameter.Value, null);
        var isPlain = parameter.Value is null || (parameter.Value, stored) is (Guid, Guid);
        if (isPlain && !parameter.IsProperty)
        {
            return;
        }

        if (parameter.Value is null)
        {
            // With no type, it fits the column whatever that stores.
            bag.Add(parameter.Name, null, null);
            return;
        }

        // A value with several forms is left for the dialect to adapt the query to.
        var hasForms = stored is not null && _table.Dialect.FormsOf(stored) is not null;
        var value = hasForms
            ? new SqlValue(stored, null)
            : ParameterList.Encode(_table.Dialect, stored, codec.StoredType, null);
        Replace(bag, parameter.Name, value);
    }

    /// <summary>An item that no column can hold is left out, since it can neither find a row nor exclude one.</summary>
    private void MapList(DynamicParameters bag, GivenParameter parameter, ColumnCodec codec)
    {
        var isDappers = codec is HandlerCodec || codec is BuiltInCodec { IsEnum: false };
        if (isDappers)
        {
            return;
        }

        var items = ((IEnumerable)parameter.Value!).OfType<object>().Select(item => codec.Write(item, null));
        Replace(bag, parameter.Name, _table.Dialect.EncodeList([.. items.OfType<object>().Where(CanBeStored)]));

        bool CanBeStored(object stored) =>
            ParameterList.Encode(_table.Dialect, stored, codec.StoredType, null).Problem is null;
    }

    private void Replace(DynamicParameters bag, string name, SqlValue value)
    {
        FitsNoRow |= value.Problem is not null;
        bag.Add(name, value.Value, value.Type);
        _encoded.Add(name);
    }

    /// <summary>Of several columns of the type, the one with the parameter's name comes first.</summary>
    private ColumnMap? ColumnFor(string name, Type type)
    {
        var hasOneStoredForm = !type.IsEnum && type != typeof(Guid) && Scalars.Supports(type);
        if (hasOneStoredForm)
        {
            return null;
        }

        return _table
            .Map.Columns.Where(c =>
                c.Path.Last.ValueType == type
                && c.Codec is not (JsonCodec or SerializedValueCodec { HasConverter: false })
            )
            .MinBy(c => !c.Path.Last.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
    }

    private sealed class Binding(QueryParameters owner, int variant, SqlMapper.IDynamicParameters? others)
        : SqlMapper.IDynamicParameters
    {
        public void AddParameters(IDbCommand command, SqlMapper.Identity identity)
        {
            var dialect = owner._table.Dialect;

            // The app's go first: Dapper fills each {=literal} from the first bag, whether that has the name or not.
            owner._all.AddParameters(command, identity);
            foreach (IDbDataParameter parameter in command.Parameters)
            {
                if (owner._encoded.Contains(parameter.ParameterName))
                {
                    dialect.Prepare(parameter);
                }
            }

            owner.Variants = dialect.AdaptQuery(command, variant);
            others?.AddParameters(command, identity);
        }
    }
}
