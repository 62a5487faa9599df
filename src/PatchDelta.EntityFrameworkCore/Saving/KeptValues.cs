using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Dialects.MySql;
using PatchDelta.Sql.Dialects.Sqlite;
using PatchDelta.Sql.Running;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Saving;

/// <summary>Finds the values that their columns changed without an error, by the SQL store's rules.</summary>
internal static class KeptValues
{
    /// <param name="written">What the tracked entity held when it was saved.</param>
    /// <param name="stored">The entity as read back.</param>
    /// <param name="dialect">The database.</param>
    public static MemberFault[] FindDamage(List<Difference> written, object stored, Dialect dialect) =>
        [
            .. written
                .Where(change => Compare(change, stored, dialect) == Kept.Damaged)
                .Select(change => new MemberFault(change.Name, ColumnCodec.Unstorable)),
        ];

    /// <summary>Whether the column's type explains what it holds.</summary>
    public static bool IsColumnsOwnDoing(Difference change, object stored, Dialect dialect) =>
        Compare(change, stored, dialect) is Kept.AsSent or Kept.Damaged;

    /// <summary>Null for values that cannot be compared.</summary>
    private static Kept? Compare(Difference change, object stored, Dialect dialect)
    {
        if (change.Part.IsJson)
        {
            // A document that reads back as it was before has not been written.
            return change.Part.Same(change.Before, change.ValueIn(stored)) ? Kept.Damaged : null;
        }

        if (change.Part is not { IsFixed: false, Property: IProperty property })
        {
            return null;
        }

        var sent = change.Part.Stored(change.After);
        var kept = change.Part.Stored(change.ValueIn(stored));
        if (sent is null or Enum || !Scalars.Supports(sent.GetType()) || sent.GetType() != kept?.GetType())
        {
            return null;
        }

        // MySQL outside strict mode cuts a text that is too long, and EF Core does not ask for its warnings.
        var isCut =
            dialect is MySqlDialect
            && (sent, kept) is (string whole, string start)
            && whole.Length > start.Length
            && whole.StartsWith(start, StringComparison.Ordinal);
        return isCut ? Kept.Damaged : Fidelity.Compare(sent, kept, RawOf(kept, property, dialect), dialect);
    }

    /// <summary>
    /// EF Core hides the driver's own value. It matters on SQLite, where a column that is not text makes numbers.
    /// </summary>
    private static object RawOf(object kept, IProperty property, Dialect dialect)
    {
        var type = property.GetRelationalTypeMapping().StoreType;
        var isText = ((string[])["TEXT", "CHAR", "CLOB", "BLOB"]).Any(word =>
            type.Contains(word, StringComparison.OrdinalIgnoreCase)
        );
        return dialect is SqliteDialect && !isText && kept is string or decimal ? 0d : kept;
    }
}
