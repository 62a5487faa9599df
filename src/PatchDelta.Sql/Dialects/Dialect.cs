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
    /// The namespace of the driver's connection and exception types. The package refers to no driver.
    /// </summary>
    public abstract string DriverNamespace { get; }

    public abstract LockRules Locks { get; }

    public abstract ErrorRules Errors { get; }

    public abstract ResultRules Results { get; }

    public virtual string Quote(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    public string Quote(string? schema, string name) => schema is null ? Quote(name) : $"{Quote(schema)}.{Quote(name)}";

    /// <summary>The column's place in a SELECT list.</summary>
    public virtual string Select(TableMap table, ColumnMap column) => Quote(column.Name);

    /// <summary>Makes one SELECT or UPDATE independent of the connection's time zone.</summary>
    public virtual string InUtc(string statement) => statement;

    /// <param name="stored">A codec's stored form.</param>
    /// <param name="cell">
    /// What the column holds now. Null where no row is at hand, and so none will be checked afterwards.
    /// </param>
    public abstract SqlValue Encode(object stored, Cell? cell);

    public virtual SqlValue NullOf(Type storedType) => default;

    /// <summary>Each form in which a column may hold this key; null if there is just the one.</summary>
    public virtual object[]? FormsOf(object stored) => null;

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

    /// <summary>Adjusts the driver's parameter once Dapper has made it.</summary>
    public virtual void Prepare(IDbDataParameter parameter) { }

    public virtual ColumnKind KindOf(DbDataReader reader, int ordinal) =>
        reader.GetFieldType(ordinal) == typeof(string) ? ColumnKind.Text : ColumnKind.Other;

    public virtual object Read(DbDataReader reader, int ordinal, Type storedType, ColumnKind kind) =>
        reader.GetValue(ordinal);

    /// <summary>
    /// Whether a column of this database makes this change without an error. Most cut trailing spaces that do not fit.
    /// </summary>
    public virtual bool Damages(object? sent, object? kept, ColumnKind kind) =>
        (sent, kept) is (string a, string b) && a.AsSpan().TrimEnd(' ').SequenceEqual(b.AsSpan().TrimEnd(' '));

    /// <summary>Creates the audit table, and its index on the table, the key and the id.</summary>
    public abstract string AuditDdl(string? schema, string table);

    /// <summary>Follows an ORDER BY.</summary>
    public virtual string Limit(string parameter) => $"LIMIT {parameter}";

    protected static SqlValue Text(string text) => new(text, DbType.String);

    protected static SqlValue Text(IFormattable value, string format) =>
        Text(value.ToString(format, CultureInfo.InvariantCulture));

    protected static SqlValue Integer(object value) =>
        new(value is long ? value : Convert.ToInt64(value, CultureInfo.InvariantCulture), DbType.Int64);

    /// <summary>A span as hours, which is how PostgreSQL and MySQL both read it.</summary>
    protected static string Hours(TimeSpan span)
    {
        var ticks = Int128.Abs(span.Ticks);
        var sign = span.Ticks < 0 ? "-" : "";
        var hours = ticks / TimeSpan.TicksPerHour;
        var rest = new TimeOnly((long)(ticks % TimeSpan.TicksPerHour));
        return string.Create(CultureInfo.InvariantCulture, $"{sign}{hours:00}:{rest:mm:ss.FFFFFFF}");
    }

    protected static TimeSpan CutToMicroseconds(TimeSpan span) =>
        TimeSpan.FromMicroseconds(span.Ticks / TimeSpan.TicksPerMicrosecond);

    /// <summary>For a column that pads with spaces, which are then no part of the value.</summary>
    protected static object Unpadded(object raw, DbDataReader reader, int ordinal, Func<string, bool> isPadded)
    {
        if (raw is not string text || !text.EndsWith(' '))
        {
            return raw;
        }

        return isPadded(reader.GetDataTypeName(ordinal)) ? text.TrimEnd(' ') : text;
    }
}
