using System.Data;
using System.Data.Common;
using System.Globalization;
using System.Text.RegularExpressions;
using PatchDelta.Sql.Codecs;
using PatchDelta.Values;

namespace PatchDelta.Sql.Dialects;

internal sealed partial class SqlServerDialect : Dialect
{
    public override string Name => "SQL Server";

    public override string DriverNamespace => "Microsoft.Data.SqlClient";

    /// <summary>UPDLOCK reads the newest row and holds it, also under read-committed snapshot.</summary>
    public override string LockHint => " WITH (UPDLOCK, ROWLOCK)";

    public override string LockClause => "";

    /// <summary>A setting made in a parameterized command ends with that command.</summary>
    public override bool KeepsLockTimeout => false;

    public override (string Create, string Undo, string? Release) Savepoint =>
        ("SAVE TRANSACTION patchdelta", "ROLLBACK TRANSACTION patchdelta", null);

    /// <summary>The driver's own count includes what triggers touch, and is -1 under NOCOUNT.</summary>
    public override string AfterUpdate => "SELECT @@ROWCOUNT; ";

    public override string Quote(string name) => $"[{name.Replace("]", "]]", StringComparison.Ordinal)}]";

    public override string LockTimeout(TimeSpan timeout) =>
        string.Create(CultureInfo.InvariantCulture, $"SET LOCK_TIMEOUT {(int)timeout.TotalMilliseconds}; ");

    public override string Limit(string parameter) => $"OFFSET 0 ROWS FETCH NEXT {parameter} ROWS ONLY";

    public override async ValueTask<UpdateReport> ReadAfterUpdateAsync(
        DbDataReader reader,
        CancellationToken cancellationToken
    )
    {
        await reader.SkipToRowsAsync(cancellationToken).ConfigureAwait(false);
        var rows = await reader.ReadAsync(cancellationToken).ConfigureAwait(false) ? reader.GetInt32(0) : 0;
        _ = await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
        return new UpdateReport(rows, null);
    }

    public override SqlValue Encode(object stored, Cell? cell) =>
        stored switch
        {
            JsonDocumentValue json => Text(json.Text),
            DateTime or DateTimeOffset or TimeOnly or TimeSpan when cell?.Kind == ColumnKind.Text => Text(
                ValueText.Of(stored)
            ),

            // A column with no offset would take the local clock and drop the offset.
            DateTimeOffset time when cell is { Kind: not ColumnKind.WithOffset } => new(
                time.UtcDateTime,
                DbType.DateTime2
            ),
            DateOnly day => new(day.ToDateTime(TimeOnly.MinValue), DbType.Date),
            TimeOnly time => Encode(time.ToTimeSpan(), cell),
            TimeSpan { Ticks: < 0 or >= TimeSpan.TicksPerDay } => Problem.Range(
                "Must be from zero to less than 24 hours."
            ),
            double number when !double.IsFinite(number) => ColumnCodec.Unstorable,
            float number when !float.IsFinite(number) => ColumnCodec.Unstorable,
            sbyte or ushort => new(Convert.ToInt32(stored, CultureInfo.InvariantCulture), DbType.Int32),
            uint => Integer(stored),
            ulong number => new((decimal)number, DbType.Decimal),
            _ => new(stored, NullOf(stored.GetType()).Type),
        };

    /// <summary>
    /// Typed, because an untyped null is text, which does not convert to varbinary. DbType.DateTime would lose
    /// fractions.
    /// </summary>
    public override SqlValue NullOf(Type storedType) =>
        new(
            null,
            Type.GetTypeCode(storedType) switch
            {
                TypeCode.Boolean => DbType.Boolean,
                TypeCode.Byte => DbType.Byte,
                TypeCode.Int16 => DbType.Int16,
                TypeCode.SByte or TypeCode.UInt16 or TypeCode.Int32 => DbType.Int32,
                TypeCode.UInt32 or TypeCode.Int64 => DbType.Int64,
                TypeCode.UInt64 or TypeCode.Decimal => DbType.Decimal,
                TypeCode.Single => DbType.Single,
                TypeCode.Double => DbType.Double,
                TypeCode.DateTime => DbType.DateTime2,
                _ when storedType == typeof(byte[]) => DbType.Binary,
                _ when storedType == typeof(Guid) => DbType.Guid,
                _ when storedType == typeof(DateTimeOffset) => DbType.DateTimeOffset,
                _ when storedType == typeof(DateOnly) => DbType.Date,
                _ when storedType == typeof(TimeOnly) || storedType == typeof(TimeSpan) => DbType.Time,
                _ => DbType.String,
            }
        );

    public override ColumnKind KindOf(DbDataReader reader, int ordinal) =>
        reader.GetFieldType(ordinal) == typeof(DateTimeOffset) ? ColumnKind.WithOffset : base.KindOf(reader, ordinal);

    public override object Read(DbDataReader reader, int ordinal, Type storedType, ColumnKind kind) =>
        Unpadded(reader.GetValue(ordinal), reader, ordinal, static type => type is "char" or "nchar");

    public override bool Damages(object? sent, object? kept, ColumnKind kind) =>
        base.Damages(sent, kept, kind) || LostToCodePage(sent, kept);

    public override Failure? Classify(Exception error)
    {
        if (PropertyOf(error, "Number") is not int number)
        {
            return IsPoolTimeout(error) ? new Failure(FailureKind.Unreachable, "pool") : null;
        }

        FailureKind? kind = number switch
        {
            2627 or 2601 => FailureKind.Unique,
            547 when error.Message.Contains("CHECK", StringComparison.Ordinal) => FailureKind.Check,
            547 => FailureKind.ForeignKey,
            515 => FailureKind.NotNull,
            8152 or 2628 => FailureKind.TooLong,
            220 or 232 or 242 or 8115 => FailureKind.OutOfRange,
            241 or 245 or 8114 or 8169 or 13609 => FailureKind.BadValue,
            1222 or 1205 or 3960 => FailureKind.Busy,

            // The network, the session, and Azure SQL's failovers.
            -2 or -1 or 2 or 35 or 40 or 53 or 64 or 121 or 233 => FailureKind.Unreachable,
            596 or 6005 or 10053 or 10054 or 10060 or 10061 or 11001 => FailureKind.Unreachable,
            40197 or 40501 or 40613 => FailureKind.Unreachable,
            _ when EndsConnection(error) => FailureKind.Unreachable,
            _ => null,
        };
        if (kind is null)
        {
            return null;
        }

        var givesNamesBeforeValues = number is 2627 or 2601 or 547 or 515 or 2628;
        var match = givesNamesBeforeValues ? FirstName().Match(error.Message) : Match.Empty;
        var names = match.Groups;
        var constraint = names["constraint"].Success ? names["constraint"].Value : null;
        return new Failure(kind.Value, number.ToString(CultureInfo.InvariantCulture), constraint)
        {
            Columns = names["column"].Success ? [names["column"].Value] : [],
        };
    }

    public override string AuditDdl(string? schema, string table) =>
        $"""
            IF OBJECT_ID(N'{Quote(schema, table).Replace("'", "''", StringComparison.Ordinal)}', N'U') IS NULL
            CREATE TABLE {Quote(schema, table)} (
                id bigint IDENTITY PRIMARY KEY,
                table_name nvarchar(260) COLLATE Latin1_General_100_BIN2 NOT NULL,
                entity_key nvarchar(500) COLLATE Latin1_General_100_BIN2 NOT NULL,
                changed_at datetime2 NOT NULL,
                actor nvarchar(max),
                trace_id nvarchar(200),
                format_version int NOT NULL,
                changes nvarchar(max) NOT NULL,
                INDEX {Quote(table + "_entity")} (table_name, entity_key, id)
            );
            """;

    /// <summary>A varchar column swaps each character that its code page lacks for '?' or a look-alike.</summary>
    private static bool LostToCodePage(object? sent, object? kept)
    {
        if (sent is not string a || kept is not string b)
        {
            return false;
        }

        return a.Length == b.Length && a.Zip(b).All(pair => IsKeptOrSwappable(pair.First, pair.Second));

        static bool IsKeptOrSwappable(char sent, char kept) => sent == kept || !char.IsAscii(sent);
    }

    private static bool EndsConnection(Exception error) => PropertyOf(error, "Class") is byte and >= 20;

    /// <summary>The driver's way to say that the pool had no connection in time.</summary>
    private bool IsPoolTimeout(Exception error)
    {
        var isDrivers = error is InvalidOperationException && error.Source == DriverNamespace;
        return isDrivers && error.Message.Contains("pool", StringComparison.OrdinalIgnoreCase);
    }

    [GeneratedRegex("""(?:constraint|index) ['"](?<constraint>[^'"]*)['"]|column '(?<column>[^']*)'""")]
    private static partial Regex FirstName();
}
