using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Dialects.MySql;
using PatchDelta.Sql.Dialects.Sqlite;
using PatchDelta.Sql.Execution;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Saving;

/// <summary>One change of a tracked entity, in the gate's terms. It compares values by the SQL store's rules.</summary>
/// <param name="change">The part, and its values before and after.</param>
/// <param name="dialect">Null for a database that is not known.</param>
/// <param name="prefix">The path of the owned row that has it.</param>
/// <param name="stored">Its value as read back, once it has been.</param>
/// <param name="isSent">Whether the context writes it.</param>
internal sealed class ContextColumn(
    Difference change,
    Dialect? dialect,
    string prefix = "",
    object? stored = null,
    bool isSent = true
) : ColumnWrite
{
    public override string Member => prefix + change.Name;

    public override bool IsSent => isSent;

    public override IEnumerable<string> Names => Property is null ? [] : NamesOf(Property);

    public override object? StoredForm => Part.Stored(change.After);

    public override IEnumerable<string?> Constraints =>
        [
            .. Property?.GetContainingIndexes().Select(index => index.GetDatabaseName()) ?? [],
            .. Property?.GetContainingForeignKeys().Select(key => key.GetConstraintName()) ?? [],
        ];

    public override bool MayBeForeignKey => Property?.IsForeignKey() != false;

    public override bool HasChanged => !Part.Same(change.Before, stored);

    public override bool IsExact => Part.Same(change.After, stored);

    public override ColumnOutcome Outcome
    {
        get
        {
            if (IsExact)
            {
                return ColumnOutcome.Kept;
            }

            // A document that reads back as it was before has not been written.
            var isUnwritten = Part.IsJson && !HasChanged;
            return isUnwritten ? ColumnOutcome.Damaged : CompareScalars(StoredForm, Part.Stored(stored));
        }
    }

    private MappedPart Part => change.Part;

    private IProperty? Property => Part.Property as IProperty;

    public static IEnumerable<string> NamesOf(IProperty property) =>
        property.GetTableColumnMappings().Select(mapping => mapping.Column.Name);

    private static bool IsPadded(IProperty property) =>
        property.GetRelationalTypeMapping().StoreTypeNameBase.ToUpperInvariant()
            is "CHAR"
                or "NCHAR"
                or "CHARACTER"
                or "BPCHAR";

    private ColumnOutcome CompareScalars(object? sent, object? kept)
    {
        if (dialect is null || Property is not { } property)
        {
            return ColumnOutcome.Replaced;
        }

        if (sent is null or Enum || !Scalars.Supports(sent.GetType()) || sent.GetType() != kept?.GetType())
        {
            return ColumnOutcome.Replaced;
        }

        // A padded column cannot tell trailing spaces from its own, so they are no part of a value.
        if ((sent, kept) is (string text, string padded) && IsPadded(property))
        {
            (sent, kept) = (text.TrimEnd(' '), padded.TrimEnd(' '));
        }

        return IsCut(sent, kept)
            ? ColumnOutcome.Damaged
            : StoredValueCheck.Compare(sent, kept, RawOf(kept, property), dialect);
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
