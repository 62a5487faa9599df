using System.Globalization;
using System.Text;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Statements;

/// <summary>
/// One condition for many rows. It serves only whole numbers and UUIDs, which the database compares and orders as .NET
/// does, so that each row is known by its key and the rows are locked in everyone's order.
/// </summary>
internal sealed class KeyList(string where, ParameterList parameters, Dictionary<object, int> places)
{
    /// <summary>With its ORDER BY.</summary>
    public string Where => where;

    public ParameterList Parameters => parameters;

    /// <summary>Null where each row needs a statement of its own.</summary>
    public static KeyList? For(TableSql table, RowAddress[] addresses)
    {
        if (table.Map.Keys is not [{ Facts: { } facts } column] || table.Dialect.Lists is not { } lists)
        {
            return null;
        }

        var scope = addresses[0].Scope;
        var places = new Dictionary<object, int>(addresses.Length);
        foreach (var address in addresses)
        {
            var key = PlainFormOf(address.Key[0].Value, column);
            if (key is null || address.Scope != scope || !places.TryAdd(key, places.Count))
            {
                return null;
            }
        }

        var parameters = new ParameterList(table.Dialect);
        if (lists.AnyOf(facts, parameters.AddList(lists.Encode([.. places.Keys]))) is not { } anyOf)
        {
            return null;
        }

        var name = table.Columns[column.Index];
        var where = new WhereClause(new StringBuilder(), table, null, parameters);
        where.Add(scope);
        var within = scope.Length == 0 ? "" : $" AND {where.Text}";
        return where.Problem is null
            ? new KeyList($"{name} {anyOf}{within} ORDER BY {name}", parameters, places)
            : null;
    }

    /// <summary>Which of the addresses has this key.</summary>
    public int PlaceOf(ColumnValue key) => places[key.Stored as Guid? ?? (object)NumberOf(key.Stored)];

    /// <summary>A converter of the app's may order keys otherwise than their stored forms are.</summary>
    private static object? PlainFormOf(object value, ColumnMap column)
    {
        if (column.Codec is ConvertedCodec || value is string)
        {
            return null;
        }

        return (column.Codec.Write(value, null), column.Facts?.Family) switch
        {
            (Guid id, ColumnFamily.Uuid) => id,
            (var number and (short or int or long), ColumnFamily.Integer) => NumberOf(number),
            _ => null,
        };
    }

    private static long NumberOf(object? number) => Convert.ToInt64(number, CultureInfo.InvariantCulture);
}
