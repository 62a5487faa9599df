using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Mapping;

/// <summary>Compares the columns that a mapping declares with those that the database has.</summary>
internal static class TableReview
{
    public static IEnumerable<Finding> Of(TableMap map, TableFacts table)
    {
        if (!table.Exists)
        {
            return [Advice.NoTable(map)];
        }

        var findings = map.Columns.Where(column => column.Found is null).SelectMany(column => Of(map, column, table));
        findings = table.HasTransactions ? findings : findings.Append(Advice.NoTransactions(map));
        return table.Columns[0].MisreadsBackslashes ? findings.Append(Advice.Backslashes()) : findings;
    }

    private static IEnumerable<Finding> Of(TableMap map, ColumnMap column, TableFacts table)
    {
        if (column.Facts is not { } facts)
        {
            yield return Advice.NoColumn(map, column, LookAlike(column.Name, table));
            yield break;
        }

        if (!facts.IsReadable)
        {
            yield return Advice.Forbidden(column.Path.Name, facts);
        }

        if (!ColumnFit.Suits(column.Codec, facts))
        {
            yield return Advice.Unsuited(column, facts);
        }

        if (facts.IsComputed && column.IsAssignable)
        {
            yield return Advice.Computed(column);
        }

        if (column.IsTimestamp && (facts.SecondDigits == 0 || facts.Family == ColumnFamily.Date))
        {
            yield return Advice.CoarseTimestamp(column);
        }

        var labels = (column.Codec as BuiltInCodec ?? (column.Codec as JsonCodec)?.ArrayItem)?.Spelling?.Labels;
        if (labels is { Unlabelled.Length: > 0 })
        {
            yield return Advice.Unlabelled(column.Path.Name, labels.Unlabelled);
        }

        if (labels is { Unnamed.Length: > 0 })
        {
            yield return Advice.Unnamed(column.Path.Name, labels.Unnamed);
        }
    }

    private static ColumnFacts? LookAlike(string name, TableFacts table) =>
        Array.Find(table.Columns, c => Plain(c.Name).Equals(Plain(name), StringComparison.OrdinalIgnoreCase));

    private static string Plain(string name) => name.Replace("_", "", StringComparison.Ordinal);
}
