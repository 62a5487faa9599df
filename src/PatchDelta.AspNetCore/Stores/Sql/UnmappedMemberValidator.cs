using System.Runtime.CompilerServices;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>
/// The members that an allow-list names although nothing maps them. Start-up takes it on trust that each has a column,
/// and here that is held against the database.
/// </summary>
internal sealed class UnmappedMemberValidator(StorageModel model, Func<string, bool> canBeNamed)
{
    private readonly ConditionalWeakTable<TableSql, object> _reviewed = [];

    /// <summary>One for each that has no column.</summary>
    public IEnumerable<string> FindMismatches(TableMap map) =>
        Of(map)
            .Where(member => map.ColumnOf(member.Name) is null)
            .Select(member => MappingMessages.NamedButNotStored(member).Message);

    /// <exception cref="InvalidOperationException">One has no reading, so a patch of it would be lost.</exception>
    public void RequireRead(TableSql table, StoredRow row)
    {
        if (table.Map.Unmapped.Length == 0)
        {
            return;
        }

        foreach (var member in Of(table.Map))
        {
            if (table.Map.ColumnOf(member.Name) is not { } column)
            {
                table.MarkMayBeStale();
                throw new InvalidOperationException(MappingMessages.NamedButNotStored(member).Message);
            }

            if (!row.HasReading(column))
            {
                throw new InvalidOperationException(MappingMessages.Unreadable(table.Map, column, row[column]).Message);
            }
        }
    }

    /// <summary>Warns of each member that has a column, and that <c>AllowAll()</c> leaves closed.</summary>
    public void Review(TableSql table)
    {
        if (model.PassedOver.Count == 0 || _reviewed.TryGetValue(table, out _))
        {
            return;
        }

        _reviewed.AddOrUpdate(table, this);
        foreach (var member in table.Map.Columns.Select(column => column.Found).OfType<UnmappedMember>())
        {
            if (model.PassedOver.Contains(member.Name) && model.Find(member.Name) is null)
            {
                table.Map.Findings.Add(MappingMessages.ReadOnly(member, canBeNamed(member.Name)));
            }
        }
    }

    private IEnumerable<UnmappedMember> Of(TableMap map) =>
        map.Unmapped.Where(member => model.Find(member.Name) is not null);
}
