using System.Data.Common;
using System.Globalization;
using System.Text.RegularExpressions;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Dialects.Sqlite;

/// <summary>SQLite's error codes, and the names in its errors.</summary>
internal sealed partial class SqliteErrors : ErrorRules
{
    private const int RaisedByTrigger = 1811;

    /// <summary>RAISE has a text and no code.</summary>
    public override IEnumerable<string?> CodesOf(DbException error) =>
        CodeOf(error) is RaisedByTrigger ? [TextOf(error)] : [];

    public override DatabaseError? Classify(Exception error)
    {
        if (CodeOf(error) is not int code)
        {
            return null;
        }

        DatabaseErrorKind? kind = code switch
        {
            2067 or 1555 => DatabaseErrorKind.Unique,
            787 => DatabaseErrorKind.ForeignKey,

            // RESTRICT is a trigger of SQLite's own.
            RaisedByTrigger when TextOf(error) == "FOREIGN KEY constraint failed" => DatabaseErrorKind.ForeignKey,
            275 => DatabaseErrorKind.Check,
            1299 => DatabaseErrorKind.NotNull,
            3091 or 20 => DatabaseErrorKind.BadValue,
            18 => DatabaseErrorKind.TooLong,
            _ => (code & 0xFF) switch
            {
                5 or 6 => DatabaseErrorKind.Busy,

                // No memory, a failing disk, a full one, and a file that does not open.
                7 or 10 or 13 or 14 => DatabaseErrorKind.Unreachable,
                _ => null,
            },
        };
        if (kind is null)
        {
            return null;
        }

        var failure = new DatabaseError(kind.Value, code.ToString(CultureInfo.InvariantCulture));
        return WithSubject(failure, Subject().Match(TextOf(error)).Groups["subject"].Value);
    }

    /// <summary>
    /// A unique error names columns alone, so the schema must say which mapped constraint is the unique one on them.
    /// </summary>
    public override async ValueTask<DatabaseError> NameConstraintAsync(
        Database database,
        TableMap table,
        DatabaseError failure,
        CancellationToken cancellationToken
    )
    {
        if (failure is not { Kind: DatabaseErrorKind.Unique, Constraint: null })
        {
            return failure;
        }

        var candidates = table.Constraints.Where(c => IsOnFailedColumn(c.Value)).Select(c => c.Key).ToList();
        if (candidates.Count == 0)
        {
            return failure;
        }

        var ddl = await ReadDdlAsync(database, table, cancellationToken).ConfigureAwait(false);
        var unique = UniqueName().Matches(ddl).Select(m => m.Groups["name"].Value);
        return failure with
        {
            Constraint = candidates.Intersect(unique, StringComparer.OrdinalIgnoreCase).FirstOrDefault(),
        };

        bool IsOnFailedColumn(ConstraintMeaning meaning) =>
            failure.Columns.Contains(table.ColumnOf(meaning.Member.Name)?.Name, StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>The extended code. System.Data.SQLite gives 19 for every constraint, so its text must tell.</summary>
    private static int? CodeOf(Exception error) =>
        DriverProperty.Of(error, "ResultCode") is Enum && error is DbException { ErrorCode: var code }
            ? (code == 19 ? ConstraintCodeOf(TextOf(error)) : code)
            : DriverProperty.Of(error, "SqliteExtendedErrorCode") as int?;

    private static int ConstraintCodeOf(string text) =>
        text.Split(" constraint failed")[0] switch
        {
            "UNIQUE" => 2067,
            "FOREIGN KEY" => 787,
            "CHECK" => 275,
            "NOT NULL" => 1299,
            _ => text.StartsWith("cannot store ", StringComparison.Ordinal) ? 3091 : RaisedByTrigger,
        };

    private static string TextOf(Exception error) => OwnText().Match(error.Message).Groups["text"].Value;

    /// <summary>
    /// A check gives its name, or its expression if it has none. The others give table.column, or an expression index's
    /// name.
    /// </summary>
    private static DatabaseError WithSubject(DatabaseError failure, string subject)
    {
        const string IndexPrefix = "index '";
        if (subject.Length == 0)
        {
            return failure;
        }

        if (failure.Kind == DatabaseErrorKind.Check)
        {
            return failure with { Constraint = subject };
        }

        if (subject.StartsWith(IndexPrefix, StringComparison.Ordinal))
        {
            return failure with { Constraint = subject[IndexPrefix.Length..^1] };
        }

        var columns = subject.Split(", ").Select(qualified => qualified.Split('.', 2)[^1]);
        return failure with { Columns = [.. columns] };
    }

    private static async Task<string> ReadDdlAsync(
        Database database,
        TableMap table,
        CancellationToken cancellationToken
    )
    {
        var catalog = database.Dialect.Quote(table.Schema, "sqlite_master");
        var sql = $"SELECT group_concat(sql, ' ') FROM {catalog} WHERE tbl_name = @name COLLATE NOCASE";
        var ddl = await database.AskAsync(sql, [("name", table.Name)], cancellationToken).ConfigureAwait(false);
        return ddl as string ?? "";
    }

    /// <summary>SQLite's own words, which one driver quotes and the other puts on a second line.</summary>
    [GeneratedRegex(@"\A[^'\n]*(?:'(?<text>.*)'\.|\n(?<text>.*))\z", RegexOptions.Singleline)]
    private static partial Regex OwnText();

    [GeneratedRegex(@"(?:constraint failed: | value in \w+ column )(?<subject>.+)", RegexOptions.Singleline)]
    private static partial Regex Subject();

    [GeneratedRegex(
        """UNIQUE\s+INDEX\s+["`\[]?(?<name>\w+)|CONSTRAINT\s+["`\[]?(?<name>\w+)["`\]]?\s+UNIQUE""",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex UniqueName();
}
