using System.Collections.Frozen;
using System.Text;

namespace PatchDelta.Sql.Dialects.Sqlite;

/// <summary>
/// Rewrites each comparison with a GUID parameter so that it holds whatever form its column has: <c>a = @id</c> must be
/// true in some form, and <c>a &lt;&gt; @id</c> in all. SQLite still serves such an OR from an index.
/// </summary>
/// <param name="sql">The app's query.</param>
/// <param name="guids">The names of its GUID parameters.</param>
internal sealed class GuidComparisons(string sql, HashSet<string> guids)
{
    // Follows each GUID parameter that no comparison has claimed yet. No statement can hold this character.
    private const string Mark = "\0";

    private static readonly FrozenSet<string> Clauses = Words(
        "SELECT FROM WHERE GROUP HAVING WINDOW ORDER LIMIT UNION EXCEPT INTERSECT SET RETURNING VALUES ;"
    );
    private static readonly FrozenSet<string> Connectives = Words(
        ", AND OR ON AS BY ASC DESC WHEN THEN ELSE JOIN INNER LEFT RIGHT FULL CROSS NATURAL"
    );
    private static readonly FrozenSet<string> Equalities = Words("= == <> != IS IN LIKE GLOB");
    private static readonly FrozenSet<string> OtherComparisons = Words("< <= > >= BETWEEN MATCH REGEXP ISNULL NOTNULL");
    private static readonly FrozenSet<string> Negations = Words("<> != NOT DISTINCT");

    /// <summary>After these, what stands in parentheses is still that GUID or a list of GUIDs.</summary>
    private static readonly FrozenSet<string> KeepValue = Words("IN LOWER UPPER COALESCE IFNULL CAST TRIM REPLACE HEX");

    private readonly Queue<SqlToken> _tokens = SqlToken.Split(sql);

    /// <summary>Whether a GUID also stands where it is not compared for equality, and so goes in one form.</summary>
    public bool HasOtherUses { get; private set; }

    public string Rewrite() => Abandon(ReadUntil(closer: null, allowsList: false));

    private static FrozenSet<string> Words(string words) => words.Split(' ').ToFrozenSet(StringComparer.Ordinal);

    private static string TextOf(List<SqlToken> term) => string.Concat(term.Select(token => token.Text));

    /// <summary>Whether the token binds less tightly than a comparison, and so ends the term before it.</summary>
    private static bool EndsTerm(SqlToken token, List<SqlToken> term) =>
        token.Key switch
        {
            "NOT" or "DISTINCT" => term.Count == 0,
            "FROM" when term is [.., { Key: "DISTINCT" }] => false,
            _ => Clauses.Contains(token.Key) || Connectives.Contains(token.Key),
        };

    /// <summary>After SET, = assigns. In a select list, a term may end in its own name, with no AS.</summary>
    private static bool CanCompare(string clause, string next) =>
        clause switch
        {
            "SET" => false,
            "SELECT" => next is "AS" or "AND" or "OR",
            _ => true,
        };

    private static string InEachForm(List<SqlToken> term, string comparison)
    {
        var text = TextOf(term);
        var isNegative = term.Count(token => Negations.Contains(token.Key)) % 2 == 1;

        // As a pattern, a blob's bytes could be wildcards.
        var forms = comparison is "LIKE" or "GLOB" ? GuidParameters.TextForms : GuidParameters.Forms;
        var copies = Enumerable
            .Range(0, forms)
            .Select(form => text.Replace(Mark, GuidParameters.SuffixOf(form), StringComparison.Ordinal));
        return $" ({string.Join(isNegative ? " AND " : " OR ", copies)}) ";
    }

    /// <summary>
    /// Reads up to and with the closer. Marks stay only if all that was read is a plain value or list.
    /// </summary>
    private string ReadUntil(string? closer, bool allowsList)
    {
        var text = new StringBuilder();
        var term = new List<SqlToken>();
        var clause = "";
        var isValue = true;
        SqlToken token;
        while (_tokens.TryDequeue(out token) && token.Key != closer)
        {
            if (!EndsTerm(token, term))
            {
                term.Add(ReadOperand(token, term));
                continue;
            }

            text.Append(Finish(term, CanCompare(clause, token.Key))).Append(token.Text);
            term.Clear();
            isValue &= allowsList && token.Key is "," or "AS";
            clause = Clauses.Contains(token.Key) ? token.Key : clause;
        }

        text.Append(Finish(term, CanCompare(clause, ""))).Append(token.Text);
        return isValue ? text.ToString() : Abandon(text.ToString());
    }

    /// <summary>The token, or as one token all that it opens.</summary>
    private SqlToken ReadOperand(SqlToken token, List<SqlToken> term)
    {
        if (token.Key == "CASE")
        {
            return new SqlToken(token.Text + Abandon(ReadUntil("END", allowsList: false)), "");
        }

        if (token.Key == "(")
        {
            var previous = term.Count == 0 ? new SqlToken("", "") : term[^1];
            var keepsValue = KeepValue.Contains(previous.Key);
            var inner = ReadUntil(")", allowsList: keepsValue);
            var isOtherFunction = previous.IsName && !keepsValue;
            return new SqlToken(token.Text + (isOtherFunction ? Abandon(inner) : inner), "");
        }

        var isGuid = token.ParameterName is { } name && guids.Contains(name);
        return isGuid ? token with { Text = token.Text + Mark } : token;
    }

    private string Finish(List<SqlToken> term, bool canCompare)
    {
        var text = TextOf(term);
        var comparisons = term.FindAll(t => Equalities.Contains(t.Key) || OtherComparisons.Contains(t.Key));
        if (comparisons.Count == 0 || !text.Contains(Mark, StringComparison.Ordinal))
        {
            return text;
        }

        // A column that is named like a keyword cuts its term short.
        var isWhole = !comparisons.Contains(term[0]) && !comparisons.Contains(term[^1]);
        var isEquality = comparisons is [var only] && Equalities.Contains(only.Key);
        return canCompare && isWhole && isEquality ? InEachForm(term, comparisons[0].Key) : Abandon(text);
    }

    private string Abandon(string text)
    {
        HasOtherUses |= text.Contains(Mark, StringComparison.Ordinal);
        return text.Replace(Mark, "", StringComparison.Ordinal);
    }
}
