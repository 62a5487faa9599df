using System.Data;
using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Dialects.PostgreSql;

/// <summary>
/// Arrays on PostgreSQL. Each is cast to its column's type with no length or scale, so that the cast cuts nothing and
/// the column itself takes or refuses each value.
/// </summary>
internal sealed class PostgreSqlLists(Dialect dialect) : ListRules
{
    public override string? AnyOf(ColumnFacts column, string list) =>
        column.FullType switch
        {
            "int2" or "int4" or "int8" => $"= ANY(CAST({list} AS int8[]))",
            "uuid" => $"= ANY(CAST({list} AS uuid[]))",
            _ => null,
        };

    public override bool Fits(SqlValue value, ColumnFacts column)
    {
        if (value.Around is not null || column.Labels is not null)
        {
            return false;
        }

        var isTextOrNull = value.Value is null or string;
        return column.FullType switch
        {
            "int2" or "int4" or "int8" => isTextOrNull || value.Value is int or long,
            "numeric" => isTextOrNull || value.Value is int or long or decimal,
            "float8" => isTextOrNull || value.Value is double,
            "bool" => isTextOrNull || value.Value is bool,
            "text" or "varchar" or "bpchar" or "uuid" or "json" or "jsonb" => isTextOrNull,
            "date" or "time" or "timestamp" or "timestamptz" => isTextOrNull,
            _ => false,
        };
    }

    public override SqlValue Encode(object?[] values) => new(PostgreSqlLiterals.OfArray(values), DbType.String);

    public override string Update(string table, ListColumn[] columns)
    {
        var places = Enumerable.Range(0, columns.Length).ToList();
        var sets = places.Where(i => !columns[i].IsKey).Select(i => $"{NameAt(i)} = sent.c{i}");
        var tests = places.Where(i => columns[i].IsKey).Select(i => $"target.{NameAt(i)} = sent.c{i}");
        var lists = columns.Select(column => $"CAST({column.List} AS pg_catalog.{column.Column.Type}[])");
        var names = places.Select(i => $"c{i}");
        return $"UPDATE {table} AS target SET {string.Join(", ", sets)} "
            + $"FROM unnest({string.Join(", ", lists)}) AS sent({string.Join(", ", names)}) "
            + $"WHERE {string.Join(" AND ", tests)}";

        string NameAt(int place) => dialect.Quote(columns[place].Column.Name);
    }
}
