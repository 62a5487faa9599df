using System.Text.RegularExpressions;
using Dapper;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Loaders;

/// <summary>
/// Finds the entity's columns in the result of a query that reads several tables. The driver says where each column
/// comes from, and the mapping's own SELECT shows what the driver calls the entity's table.
/// </summary>
internal sealed partial class ResultSchemaReader
{
    private readonly Database _database;
    private readonly TableMap _map;
    private readonly Source[] _result;
    private readonly Source[] _own;

    private ResultSchemaReader(Database database, TableMap map, Source[] result, Source[] own)
    {
        _database = database;
        _map = map;
        _result = result;
        _own = own;
    }

    /// <summary>False only for a query that surely reads one table, whose columns' names then say all.</summary>
    public static bool IsNeededFor(string sql) => SeveralTables().IsMatch(sql);

    public static async Task<ResultLayout> RunAsync(
        Database database,
        TableSql table,
        string sql,
        SqlMapper.IDynamicParameters parameters,
        CancellationToken cancellationToken
    )
    {
        var ownSql =
            $"SELECT {string.Join(", ", table.Columns[..table.Map.DeclaredColumns.Length])} FROM {table.Name} WHERE 1 = 0";
        var result = await DescribeAsync(database, sql, parameters, cancellationToken).ConfigureAwait(false);
        var own = await DescribeAsync(database, ownSql, null, cancellationToken).ConfigureAwait(false);
        var survey = new ResultSchemaReader(database, table.Map, result, own);

        var names = Array.ConvertAll(result, source => source.Name);
        var candidates = ResultLayout.Namesakes(names, table.Map);
        var strangers = await survey.FindStrangersAsync(cancellationToken).ConfigureAwait(false);
        foreach (var column in table.Map.DeclaredColumns)
        {
            var namesakes = candidates[column.Index];
            candidates[column.Index] = column.IsKey
                ? await survey
                    .ChooseKeyAsync(column, namesakes, strangers, sql, cancellationToken)
                    .ConfigureAwait(false)
                : survey.Choose(column, namesakes);
        }

        return new ResultLayout(names, candidates);
    }

    private static async Task<Source[]> DescribeAsync(
        Database database,
        string sql,
        SqlMapper.IDynamicParameters? parameters,
        CancellationToken cancellationToken
    )
    {
        var rules = database.Dialect.Results;
        var reader = await database
            .QueryAsync(sql, parameters, cancellationToken, rules.DescribeBehavior)
            .ConfigureAwait(false);
        using var sent = reader.Command();
        await using (reader.ConfigureAwait(false))
        {
            await reader.SkipToRowsAsync(cancellationToken).ConfigureAwait(false);
            var columns = await reader.Unwrapped().GetColumnSchemaAsync(cancellationToken).ConfigureAwait(false);
            return
            [
                .. ResultLayout.NamesOf(reader).Select((name, i) => new Source(name, rules.RelationOf(columns[i]))),
            ];
        }
    }

    /// <summary>
    /// Whether the query itself says that another table's column is the key: by joining the two on it, or by giving the
    /// key's name to a column that has another.
    /// </summary>
    private static bool VouchesFor(ColumnMap key, string sql)
    {
        var name = $@"[""`\[]?\b{Regex.Escape(key.Name)}\b[""`\]]?";
        string[] patterns =
        [
            @"\bNATURAL\b",
            $@"\bUSING\s*\([^)]*{name}",
            $@"\.{name}\s*=\s*\S+\.{name}",
            $@"(?<!{name})\s(?<!\s\s)\s*AS\s+{name}",
        ];
        return patterns.Any(pattern =>
            Regex.IsMatch(sql, pattern, RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)
        );
    }

    [GeneratedRegex(
        @"\b(?:STRAIGHT_JOIN|JOIN|APPLY)\b|\bFROM\b.*,",
        RegexOptions.IgnoreCase | RegexOptions.Singleline | RegexOptions.CultureInvariant
    )]
    private static partial Regex SeveralTables();

    private bool IsOwn(Relation? relation, ColumnMap column) =>
        relation is not null && relation == _own[column.Index].Relation;

    private bool IsAnyOwn(Relation? relation) => _map.DeclaredColumns.Any(column => IsOwn(relation, column));

    /// <summary>
    /// The result's other sources that cannot be the entity's row under another name. A view or a subquery that gives
    /// every mapped column can.
    /// </summary>
    private async Task<HashSet<Relation?>> FindStrangersAsync(CancellationToken cancellationToken)
    {
        var strangers = new HashSet<Relation?>();
        foreach (var columns in _result.GroupBy(source => source.Relation).Where(group => !IsAnyOwn(group.Key)))
        {
            var names = columns.Select(source => source.Name).ToHashSet(StringComparer.OrdinalIgnoreCase);
            var looksLikeEntity = _map.DeclaredColumns.All(column => names.Contains(column.Name));
            if (!looksLikeEntity || await IsTableAsync(columns.Key, cancellationToken).ConfigureAwait(false))
            {
                strangers.Add(columns.Key);
            }
        }

        return strangers;
    }

    private Task<bool> IsTableAsync(Relation? relation, CancellationToken cancellationToken)
    {
        if (relation is null || _database.Dialect.Results.IsTableQuery is not { } query)
        {
            return Task.FromResult(relation is not null);
        }

        return _database.AnyAsync(query, [("schema", relation.Schema), ("name", relation.Name)], cancellationToken);
    }

    /// <summary>Only the loader sees these values, so the first that is not another table's will do.</summary>
    private int[] Choose(ColumnMap column, int[] namesakes) =>
        [.. namesakes.OrderBy(i => _result[i].Relation is { } relation && !IsOwn(relation, column))];

    private async Task<int[]> ChooseKeyAsync(
        ColumnMap key,
        int[] namesakes,
        HashSet<Relation?> strangers,
        string sql,
        CancellationToken cancellationToken
    )
    {
        if (namesakes.Any(i => IsOwn(_result[i].Relation, key)))
        {
            return [.. namesakes.Where(i => !strangers.Contains(_result[i].Relation))];
        }

        var isFromElsewhere = namesakes.All(i => _result[i].Relation is not null);
        if (!isFromElsewhere || VouchesFor(key, sql))
        {
            return namesakes;
        }

        if (await MayStandForOwnAsync(_result[namesakes[0]].Relation, key, cancellationToken).ConfigureAwait(false))
        {
            return namesakes;
        }

        throw ResultLayout.AmbiguousKey(_map, key, "another table supplies the key column");
    }

    /// <summary>
    /// A query may read a view in place of the entity's table, or the tables under the entity's view.
    /// </summary>
    private async Task<bool> MayStandForOwnAsync(Relation? relation, ColumnMap key, CancellationToken cancellationToken)
    {
        if (_result.Any(source => IsAnyOwn(source.Relation)))
        {
            return false;
        }

        var isTable = await IsTableAsync(relation, cancellationToken).ConfigureAwait(false);
        return !isTable || !await IsTableAsync(_own[key.Index].Relation, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>A column of a result, and where it is read from.</summary>
    private readonly record struct Source(string Name, Relation? Relation);
}
