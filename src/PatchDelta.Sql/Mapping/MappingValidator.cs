using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Mapping;

/// <summary>Compares the columns that a mapping declares with those that the database has.</summary>
internal static class MappingValidator
{
    public static IEnumerable<MappingIssue> Of(TableMap map, TableFacts table)
    {
        if (!table.Exists)
        {
            return [MappingMessages.NoTable(map)];
        }

        var findings = map.Columns.Where(column => column.Found is null).SelectMany(column => Of(map, column, table));
        findings = table.HasTransactions ? findings : findings.Append(MappingMessages.NoTransactions(map));
        return table.Columns[0].MisreadsBackslashes ? findings.Append(MappingMessages.Backslashes()) : findings;
    }

    private static IEnumerable<MappingIssue> Of(TableMap map, ColumnMap column, TableFacts table)
    {
        if (column.Facts is not { } facts)
        {
            yield return MappingMessages.NoColumn(map, column, LookAlike(column.Name, table));
            yield break;
        }

        if (!facts.IsReadable)
        {
            yield return MappingMessages.Forbidden(column.Path.Name, facts);
        }

        if (!ColumnFit.Suits(column.Codec, facts))
        {
            yield return MappingMessages.Unsuited(column, facts);
        }

        if (facts.IsComputed && column.IsAssignable)
        {
            yield return MappingMessages.Computed(column);
        }

        if (column.IsTimestamp && (facts.SecondDigits == 0 || facts.Family == ColumnFamily.Date))
        {
            yield return MappingMessages.CoarseTimestamp(column);
        }

        var labels = (column.Codec as BuiltInCodec ?? (column.Codec as JsonCodec)?.ArrayItem)?.Spelling?.Labels;
        if (labels is { Unlabelled.Length: > 0 })
        {
            yield return MappingMessages.Unlabelled(column.Path.Name, labels.Unlabelled);
        }

        if (labels is { Unnamed.Length: > 0 })
        {
            yield return MappingMessages.Unnamed(column.Path.Name, labels.Unnamed);
        }
    }

    private static ColumnFacts? LookAlike(string name, TableFacts table) =>
        Array.Find(table.Columns, c => Plain(c.Name).Equals(Plain(name), StringComparison.OrdinalIgnoreCase));

    private static string Plain(string name) => name.Replace("_", "", StringComparison.Ordinal);
}
