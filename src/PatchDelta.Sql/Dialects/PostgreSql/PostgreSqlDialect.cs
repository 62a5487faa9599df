using System.Data;
using System.Data.Common;
using System.Globalization;
using System.Text;
using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Dialects.PostgreSql;

/// <summary>
/// Most values go as text of no declared type, which the server reads as the column's own. That fits enum, jsonb, uuid,
/// array and text columns alike, and needs no cast, which would cut a value silently.
/// </summary>
internal sealed class PostgreSqlDialect : Dialect
{
    // jsonb spells out 1e100000 in full, so a small body could become gigabytes.
    private const long MostAddedDigits = 1_000_000;

    private static readonly Problem HasNul = Problem.Format("Must not contain the character U+0000.");

    private static readonly Problem HasDate = Problem.Range(
        "Must have the date 0001-01-02, because only the time of day is stored."
    );

    public override string Name => "PostgreSQL";

    public override string[] DriverNamespaces => ["Npgsql"];

    public override LockRules Locks { get; } = new PostgreSqlLocks();

    public override ErrorRules Errors { get; } = new PostgreSqlErrors();

    public override ResultRules Results { get; } = new PostgreSqlResults();

    public override CatalogRules Catalog { get; } = new PostgreSqlCatalog();

    public override ListRules Lists => field ??= new PostgreSqlLists(this);

    public override CommitRules Commits { get; } = new PostgreSqlCommits();

    public override bool ReadsAppTypes => true;

    public override string Select(TableMap table, SelectedColumn column) =>
        PostgreSqlReading.Select(Quote(column.Name), column);

    public override object Read(DbDataReader reader, int ordinal, Type storedType, ColumnKind kind) =>
        PostgreSqlReading.Read(reader, ordinal, storedType);

    public override string Witness(string quoted) => $"CASE WHEN false THEN {quoted} END";

    public override SqlValue EncodeValue(object stored, ColumnValue? cell, ColumnFacts column) =>
        IsAmountAsText(stored, column) ? AsNumeric(stored, cell) : EncodeKey(Cut(stored, column)!, cell, column);

    public override SqlValue EncodeKey(object stored, ColumnValue? cell, ColumnFacts column) =>
        stored switch
        {
            JsonDocumentValue { Items: not null } json when !column.IsArray => Encode(
                new JsonDocumentValue(json.Token),
                cell
            ),
            JsonDocumentValue json when column is { Family: ColumnFamily.Pairs, IsArray: false } => Pairs(json.Token),
            DateTimeOffset time when column.Type == "timetz" => TimeOfDay(time),
            double or float when column.Type == "money" => AsNumeric(stored, cell),
            // The server's own conversion keeps only 15 digits.
            double or float when column is { Type: "numeric", IsArray: false } => Text(ValueText.Of(stored)),
            bool flag when TakesFlagAsText(column) => Text(FlagText(flag, cell, column)),
            decimal or double or float when column.Family is ColumnFamily.Json or ColumnFamily.Enum => Text(
                ValueText.Of(stored)
            ),
            DateTime or DateTimeOffset or DateOnly when column.MayHoldText => Text(ValueText.Of(stored)),
            _ when TakesOnlyText(column) && Scalars.IsInteger(stored.GetType()) => Text(ValueText.Of(stored)),
            _ => Encode(stored, cell),
        };

    /// <summary>A row can hold the first or the last moment either as itself or as infinity.</summary>
    public override object[]? FormsOf(object stored, ColumnFacts? column = null) =>
        PostgreSqlLiterals.InfinityOf(stored) is { } infinity ? [infinity, PostgreSqlLiterals.Finite(stored)] : null;

    public override SqlValue Encode(object stored, ColumnValue? cell) =>
        stored switch
        {
            string text => ContainsNul(text) ? HasNul : Text(text),
            JsonDocumentValue { Items: { } items } => items.Any(ContainsNul)
                ? HasNul
                : Text(PostgreSqlLiterals.OfArray(items)),
            JsonDocumentValue json => AddedDigits(json.Token) > MostAddedDigits ? Problem.Unstorable : Text(json.Text),
            bool => new(stored, DbType.Boolean),
            int => new(stored, DbType.Int32),
            sbyte or byte or short or ushort => new(
                Convert.ToInt32(stored, CultureInfo.InvariantCulture),
                DbType.Int32
            ),
            long => Integer(stored),
            ulong number => number <= long.MaxValue ? Integer(stored) : new((decimal)number, DbType.Decimal),
            decimal => new(stored, DbType.Decimal),
            double => new(stored, DbType.Double),
            float => new(stored, DbType.Single),
            byte[] => new(stored, DbType.Binary),

            // As text, a uint also fits xmin.
            _ => Text(cell?.Kind == ColumnKind.Text ? ValueText.Of(stored) : PostgreSqlLiterals.Of(stored)),
        };

    /// <summary>These go as text, which the column's own type must then parse.</summary>
    public override bool MayReject(object? stored) => stored is string or uint or TypeHandlerValue;

    public override SqlValue EncodeList(object[] items) => Text(PostgreSqlLiterals.OfArray(items));

    public override void Prepare(IDbDataParameter parameter)
    {
        if (parameter is { Value: string, DbType: DbType.String })
        {
            TypeModel.Of(parameter.GetType()).Find("DataTypeName")?.Set(parameter, "unknown");
        }
    }

    /// <summary>The driver has no answer for a type that it does not know.</summary>
    public override ColumnKind KindOf(DbDataReader reader, int ordinal, ColumnFacts? column) =>
        column?.Family is ColumnFamily.Enum or ColumnFamily.Other
            ? ColumnKind.Other
            : base.KindOf(reader, ordinal, column);

    public override bool SilentlyChanges(object? sent, object? kept, ColumnKind kind) =>
        base.SilentlyChanges(sent, kept, kind) || IsCutToName(sent, kept);

    public override string AuditDdl(string? schema, string table)
    {
        var name = Quote(schema, table);
        var index = Quote(table + "_entity");
        return $"""
            CREATE TABLE IF NOT EXISTS {name} (
                id bigint GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
                table_name text NOT NULL,
                entity_key text NOT NULL,
                changed_at timestamptz NOT NULL,
                actor text,
                trace_id text,
                format_version integer NOT NULL,
                changes text NOT NULL
            );
            CREATE INDEX IF NOT EXISTS {index} ON {name} (table_name, entity_key, id);
            """;
    }

    private SqlValue AsNumeric(object stored, ColumnValue? cell) =>
        Encode(stored, cell) with
        {
            Around = ("CAST(", " AS numeric)"),
        };

    /// <summary>The type <c>money</c> parses a text by the server's locale, where a point may separate thousands.</summary>
    private static bool IsAmountAsText(object stored, ColumnFacts column) =>
        column is { Type: "money", IsArray: false } && stored is string text && ExactNumber.TryParse(text, out _);

    private static object? Cut(object? stored, ColumnFacts column)
    {
        if (stored is JsonDocumentValue { Items: { } items } json)
        {
            return new JsonDocumentValue(json.Token, Array.ConvertAll(items, item => Cut(item, column)));
        }

        return PostgreSqlLiterals.InfinityOf(stored) is null ? ColumnFit.Cut(stored, column) : stored;
    }

    /// <summary>The column keeps no date, and the driver reads each of its values on this one.</summary>
    private static SqlValue TimeOfDay(DateTimeOffset time) =>
        time is { Year: 1, DayOfYear: 2 } ? Text(time, "HH:mm:ss.FFFFFFzzz") : HasDate;

    private static bool TakesOnlyText(ColumnFacts column) =>
        column.MayHoldText || column.Family is ColumnFamily.Json or ColumnFamily.Enum;

    private static bool TakesFlagAsText(ColumnFacts column) =>
        !column.IsArray && (TakesOnlyText(column) || column.IsNumber || column.Type is "bit" or "varbit");

    /// <summary>A text column keeps to digits where it has them or has room for nothing else.</summary>
    private static string FlagText(bool flag, ColumnValue? cell, ColumnFacts column)
    {
        var holdsWords = TakesOnlyText(column) && cell?.Raw is not ("0" or "1") && column.Length is not < 5;
        return holdsWords ? ValueText.Of(flag) : ValueText.Of(flag ? 1 : 0);
    }

    private static SqlValue Pairs(JToken token) =>
        PostgreSqlLiterals.OfPairs(token) is { } text && !ContainsNul(text) ? Text(text) : Problem.Unstorable;

    private static bool ContainsNul(object? value) =>
        value is string text && text.Contains('\0', StringComparison.Ordinal);

    private static long AddedDigits(JToken token)
    {
        if (token is JContainer container)
        {
            return container.Descendants().OfType<JValue>().Sum(AddedDigits);
        }

        if (
            token is not JValue { Type: JTokenType.Raw, Value: string text }
            || !ExactNumber.TryParse(text, out var number)
        )
        {
            return 0;
        }

        return Math.Clamp(Math.Abs(number.Exponent) - number.Digits.Length, 0, int.MaxValue);
    }

    /// <summary>The type <c>name</c> cuts a text to 63 bytes, at the end of a character.</summary>
    private static bool IsCutToName(object? sent, object? kept)
    {
        if (sent is not string whole || kept is not string part)
        {
            return false;
        }

        return whole.StartsWith(part, StringComparison.Ordinal) && Encoding.UTF8.GetByteCount(part) is >= 60 and <= 63;
    }
}
