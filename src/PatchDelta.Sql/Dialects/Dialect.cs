using System.Data;
using System.Data.Common;
using System.Globalization;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Dialects;

/// <summary>A parameter's value and type, or why no column of the database can hold the value.</summary>
internal readonly record struct SqlValue(object? Value, DbType? Type, Problem? Problem = null)
{
    /// <summary>Null leaves it to Dapper.</summary>
    public int? Size { get; init; }

    /// <summary>The SQL that stands before and after the parameter, if any.</summary>
    public (string Before, string After)? Around { get; init; }

    public static implicit operator SqlValue(Problem problem) => new(null, null, problem);
}

/// <summary>
/// One database: its syntax, and how values go to it and come back. Its locks, errors and results each have rules of
/// their own. The defaults are standard SQL.
/// </summary>
internal abstract class Dialect
{
    public abstract string Name { get; }

    /// <summary>
    /// The namespaces of its drivers' connection and exception types. The package refers to no driver.
    /// </summary>
    public abstract string[] DriverNamespaces { get; }

    public abstract LockRules Locks { get; }

    public abstract ErrorRules Errors { get; }

    public abstract ResultRules Results { get; }

    public abstract CatalogRules Catalog { get; }

    /// <summary>Null where a parameter cannot be a list.</summary>
    public virtual ListRules? Lists => null;

    /// <summary>Null where a COMMIT is always a command of its own.</summary>
    public virtual CommitRules? Commits => null;

    /// <summary>False where any column can hold any value.</summary>
    public virtual bool HasTypedColumns => true;

    /// <summary>The most parameters in a command of several statements. One statement alone may have more.</summary>
    public virtual int MostParameters => 60_000;

    public virtual string Quote(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    public string Quote(string? schema, string name) => schema is null ? Quote(name) : $"{Quote(schema)}.{Quote(name)}";

    /// <summary>The column's place in a SELECT list.</summary>
    public virtual string Select(TableMap table, SelectedColumn column) =>
        column.Codec.NeedsText ? Catalog.AsText(Quote(column.Name), column.Facts!) : Quote(column.Name);

    /// <summary>Shows a column's own type in a SELECT list that reads it through an expression.</summary>
    public virtual string Witness(string quoted) => quoted;

    /// <summary>Selects a column of this type so that two readings of one value are equal.</summary>
    public virtual string Comparable(string quoted, string type) => quoted;

    /// <summary>The types of some columns of a result, in as much detail as the driver has at hand.</summary>
    public virtual string[] TypesOf(DbDataReader reader, int[] ordinals) =>
        Array.ConvertAll(ordinals, reader.GetDataTypeName);

    /// <summary>Makes one SELECT or UPDATE independent of the connection's time zone.</summary>
    public virtual string InUtc(string statement) => statement;

    /// <param name="stored">A codec's stored form.</param>
    /// <param name="cell">
    /// What the column holds now. Null where no row is at hand, and so none will be checked afterwards.
    /// </param>
    public abstract SqlValue Encode(object stored, ColumnValue? cell);

    /// <summary>As <see cref="Encode"/>, for a column that the database has described.</summary>
    public virtual SqlValue EncodeValue(object stored, ColumnValue? cell, ColumnFacts column) =>
        Encode(ColumnFit.Cut(stored, column)!, cell);

    /// <summary>The same for a value that the column is compared with, of which nothing may be cut.</summary>
    public virtual SqlValue EncodeKey(object stored, ColumnValue? cell, ColumnFacts column) => Encode(stored, cell);

    public virtual SqlValue NullOf(Type storedType) => default;

    /// <summary>Each form in which a column may hold this key; null if there is just the one.</summary>
    public virtual object[]? FormsOf(object stored, ColumnFacts? column = null) => null;

    /// <summary>Whether comparing a column with this value can be an error, rather than finding no row.</summary>
    public virtual bool MayReject(object? stored) => false;

    /// <summary>A list of stored forms as one parameter of the app's query. Dapper expands a list for IN.</summary>
    public virtual SqlValue EncodeList(object[] items) =>
        new(items.Select(item => item is Guid ? item : Encode(item, null).Value).ToList(), null);

    /// <summary>Makes the app's own query fit each form in which a column may hold its parameters.</summary>
    /// <param name="command">With its text and its parameters.</param>
    /// <param name="variant">Which form to send where the query cannot be made to fit them all.</param>
    /// <returns>The number of variants, each of which must be tried.</returns>
    public virtual int AdaptQuery(IDbCommand command, int variant) => 1;

    /// <summary>The name under which the driver finds a parameter soonest.</summary>
    public virtual string NameOfParameter(string name) => name;

    /// <summary>Adjusts the driver's parameter once it has its value and its type.</summary>
    public virtual void Prepare(IDbDataParameter parameter) { }

    /// <summary>Whether the driver reads further types when it is asked for them by name.</summary>
    public virtual bool ReadsAppTypes => false;

    public virtual ColumnKind KindOf(DbDataReader reader, int ordinal, ColumnFacts? column) =>
        reader.GetFieldType(ordinal) == typeof(string) ? ColumnKind.Text : ColumnKind.Other;

    public virtual object Read(DbDataReader reader, int ordinal, Type storedType, ColumnKind kind) =>
        reader.GetValue(ordinal);

    /// <summary>Gives a value its column's own type again, where it was selected as a wider one.</summary>
    public virtual object Narrow(object raw, ColumnFacts column) => raw;

    /// <summary>
    /// Whether a column of this database makes this change without an error. Most cut trailing spaces that do not fit.
    /// </summary>
    public virtual bool SilentlyChanges(object? sent, object? kept, ColumnKind kind) =>
        (sent, kept) is (string a, string b) && a.AsSpan().TrimEnd(' ').SequenceEqual(b.AsSpan().TrimEnd(' '));

    /// <summary>The same for a document, or for any value before it is compared by its type.</summary>
    public virtual bool SilentlyChangesRaw(object? sent, object? raw) => false;

    /// <summary>Creates the audit table, and its index on the table, the key and the id.</summary>
    public abstract string AuditDdl(string? schema, string table);

    /// <summary>The condition that some columns hold the values of a row in another table. All names are quoted.</summary>
    /// <param name="columns">The columns.</param>
    /// <param name="table">The other table.</param>
    /// <param name="others">Its columns.</param>
    /// <param name="where">What its row must meet.</param>
    public virtual string IsAmong(string[] columns, string table, string[] others, string where) =>
        $"({string.Join(", ", columns)}) IN (SELECT {string.Join(", ", others)} FROM {table} WHERE {where})";

    /// <summary>Follows an ORDER BY.</summary>
    public virtual string Limit(string parameter) => $"LIMIT {parameter}";

    protected static SqlValue Text(string text) => new(text, DbType.String);

    protected static SqlValue Text(IFormattable value, string format) =>
        Text(value.ToString(format, CultureInfo.InvariantCulture));

    protected static SqlValue Integer(object value) =>
        new(value is long ? value : Convert.ToInt64(value, CultureInfo.InvariantCulture), DbType.Int64);

    /// <summary>For a column that pads with spaces, which are then no part of the value.</summary>
    public static object Unpadded(object raw, DbDataReader reader, int ordinal, Func<string, bool> isPadded)
    {
        if (raw is not string text || !text.EndsWith(' '))
        {
            return raw;
        }

        return isPadded(reader.GetDataTypeName(ordinal)) ? text.TrimEnd(' ') : text;
    }
}
