using PatchDelta.AspNetCore.Stores.Writes;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Dialects.MySql;
using PatchDelta.Sql.Dialects.Sqlite;
using PatchDelta.Sql.Running;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Saving;

/// <summary>Compares the values of one part of a model, by the SQL store's rules.</summary>
/// <param name="part">The part.</param>
/// <param name="dialect">Null for a database that is not known.</param>
internal sealed class ContextColumn(MappedPart part, Dialect? dialect) : IColumnComparer
{
    public bool IsRaised => EntityDescription.IsRaisedHere(part);

    public bool Same(object? a, object? b) => part.Same(a, b);

    public ColumnOutcome Compare(object? before, object? sent, object? stored)
    {
        if (part.Same(sent, stored))
        {
            return ColumnOutcome.Kept;
        }

        if (part.IsJson)
        {
            // A document that reads back as it was before has not been written.
            return part.Same(before, stored) ? ColumnOutcome.Damaged : ColumnOutcome.Replaced;
        }

        return CompareScalars(part.Stored(sent), part.Stored(stored)) switch
        {
            Kept.AsSent => ColumnOutcome.Kept,
            Kept.Damaged => ColumnOutcome.Damaged,
            _ => ColumnOutcome.Replaced,
        };
    }

    private static bool IsPadded(IProperty property) =>
        property.GetRelationalTypeMapping().StoreTypeNameBase.ToUpperInvariant()
            is "CHAR"
                or "NCHAR"
                or "CHARACTER"
                or "BPCHAR";

    /// <summary>Null for values that cannot be compared.</summary>
    private Kept? CompareScalars(object? sent, object? kept)
    {
        if (dialect is null || part.Property is not IProperty property)
        {
            return null;
        }

        if (sent is null or Enum || !Scalars.Supports(sent.GetType()) || sent.GetType() != kept?.GetType())
        {
            return null;
        }

        // A padded column cannot tell trailing spaces from its own, so they are no part of a value.
        if ((sent, kept) is (string text, string padded) && IsPadded(property))
        {
            (sent, kept) = (text.TrimEnd(' '), padded.TrimEnd(' '));
        }

        return IsCut(sent, kept) ? Kept.Damaged : Fidelity.Compare(sent, kept, RawOf(kept, property), dialect);
    }

    /// <summary>MySQL outside strict mode cuts a text that is too long, and EF Core does not ask for its warnings.</summary>
    private bool IsCut(object sent, object kept) =>
        dialect is MySqlDialect
        && (sent, kept) is (string whole, string start)
        && whole.Length > start.Length
        && whole.StartsWith(start, StringComparison.Ordinal);

    /// <summary>
    /// EF Core hides the driver's own value. It matters on SQLite, where a column that is not text makes numbers.
    /// </summary>
    private object RawOf(object kept, IProperty property)
    {
        var type = property.GetRelationalTypeMapping().StoreType;
        var isText = ((string[])["TEXT", "CHAR", "CLOB", "BLOB"]).Any(word =>
            type.Contains(word, StringComparison.OrdinalIgnoreCase)
        );
        return dialect is SqliteDialect && !isText && kept is string or decimal ? 0d : kept;
    }
}
