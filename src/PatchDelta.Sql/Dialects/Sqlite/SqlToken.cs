using System.Text.RegularExpressions;

namespace PatchDelta.Sql.Dialects.Sqlite;

/// <summary>A piece of SQLite's SQL. The pieces of a statement, joined, give it back.</summary>
/// <param name="Text">As it was written, after the space and the comments before it.</param>
/// <param name="Word">The piece alone.</param>
internal readonly partial record struct SqlToken(string Text, string Word)
{
    /// <summary>In upper case, to compare with keywords. A quoted or qualified name is never equal to one.</summary>
    public string Key { get; } = Word.ToUpperInvariant();

    public bool IsName => Word.Length > 0 && char.IsLetter(Word[0]);

    public string? ParameterName => Word is ['@' or ':' or '$', _, ..] ? Word[1..] : null;

    public static Queue<SqlToken> Split(string sql) =>
        new(Pattern().Matches(sql).Select(match => new SqlToken(match.Value, match.Groups["word"].Value)));

    [GeneratedRegex(
        """
            \G (?> (?: \s | --[^\n]* | /\*.*?(?:\*/|\z) )* )
            (?<word> '[^']*' | "[^"]*" | `[^`]*` | \[[^\]]*\] | [@:$.]?\w+ | ->>? | <> | [<>!=]= | \S )
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.Singleline
    )]
    private static partial Regex Pattern();
}
