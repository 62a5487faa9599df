using Newtonsoft.Json.Linq;
using PatchDelta.Shapes;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Auditing;

/// <summary>A row's changes on the SQL store, for the audit trail.</summary>
internal static class SqlAudit
{
    /// <summary>Null if the columns that were set hold what they held before.</summary>
    public static AuditRecord? RecordOf(Contract contract, UpdateStatement update, StoredRow before, StoredRow after)
    {
        if (update.Assignments.TrueForAll(a => before.HasSame(a.Column, after)))
        {
            return null;
        }

        return RecordOf(after, [.. Changes(contract, before, after)]);
    }

    /// <summary>What differs between two readings of a row.</summary>
    public static IEnumerable<AuditChange> Changes(Contract contract, StoredRow before, StoredRow after)
    {
        var entity = contract.EntityOf(after.Map.Type);
        return after
            .Map.Columns.Where(c => !before.HasSame(c, after))
            .SelectMany(c => Changes(c, entity.FindDeltaMember(c.Path.Name), before[c], after[c]));
    }

    public static AuditRecord RecordOf(StoredRow row, List<AuditChange> changes)
    {
        var map = row.Map;
        var key = AuditFormat.KeyOf([.. map.Keys.Select(k => new Condition(k, row[k].Value!))]);
        return new AuditRecord(map.FullName, key, changes)
        {
            MisreadsBackslashes = map.Facts is { Columns: [var first, ..] } ? first.MisreadsBackslashes : null,
        };
    }

    private static IEnumerable<AuditChange> Changes(
        ColumnMap column,
        DeltaMember? leaf,
        ColumnValue before,
        ColumnValue after
    )
    {
        var name = column.Path.Name;
        var wire = leaf?.Last.Slot.Shape;
        var isHidden = column.IsSensitive || leaf is null or { IsHidden: true };
        if (isHidden || (column.Codec is not JsonCodec && DocumentMember.HoldsSecret(column.Path.Last.Type, wire)))
        {
            return [AuditedMember.Redacted(name)];
        }

        return column.Codec is JsonCodec json
            ? new DocumentMember(json.Slot, wire).Changes(name, before.Value, after.Value)
            :
            [
                new AuditChange
                {
                    Member = name,
                    OldValue = TokenOf(before),
                    NewValue = TokenOf(after),
                },
            ];
    }

    private static JValue? TokenOf(ColumnValue cell) => cell.Stored is null ? null : ValueText.ToToken(cell.Stored);
}
