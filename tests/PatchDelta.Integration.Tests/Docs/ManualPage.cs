using System.Text.RegularExpressions;

namespace PatchDelta.Tests;

/// <summary>The README, or a page of the manual.</summary>
/// <param name="name">The path from the root of the checkout, with forward slashes.</param>
internal sealed partial class ManualPage(string name)
{
    public static IEnumerable<string> Names =>
        Directory
            .GetFiles(Path.Combine(Repository.Root, "docs"), "*.md", SearchOption.AllDirectories)
            .Select(file => Path.GetRelativePath(Repository.Root, file).Replace('\\', '/'))
            .Append("README.md")
            .Order(StringComparer.Ordinal);

    public string Text { get; } = File.ReadAllText(Path.Combine(Repository.Root, name)).ReplaceLineEndings("\n");

    public List<string> Examples => CodeOf(CSharpBlock());

    /// <summary>The code whose types every example of the page may use.</summary>
    public List<string> SharedCode => [.. CodeOf(SharedBlock()), .. CodeOf(GivenComment())];

    /// <summary>The parts of the page's Program.cs, shown or not, in their order. Empty if it has none.</summary>
    public string Program => string.Concat(CodeOf(ProgramPart()));

    /// <summary>The services, endpoints and types that the page's examples need to run, and that it does not show.</summary>
    public string Setup => string.Concat(CodeOf(SetupComment()));

    /// <summary>The SQL that makes the rows from which each of the page's examples starts.</summary>
    public string Database => string.Concat(CodeOf(DatabaseComment()));

    public List<Exchange> Exchanges => [.. RequestAndResponse().Matches(Text).Select(ExchangeOf)];

    /// <summary>The exchanges under the C# block that they follow, or under an empty one if there is none.</summary>
    public ILookup<string, Exchange> ExchangesByExample =>
        RequestAndResponse().Matches(Text).ToLookup(ExampleBefore, ExchangeOf);

    public int PrintedResponses => Regex.Count(Text, "^HTTP/", RegexOptions.Multiline);

    /// <summary>The targets of the links and pictures that name no host.</summary>
    public IEnumerable<string> LocalLinks =>
        Link()
            .Matches(InlineCode().Replace(Prose, ""))
            .Select(m => m.Groups["target"].Value)
            .Where(target => !target.Contains("://", StringComparison.Ordinal));

    /// <summary>The headings' anchors, as GitHub makes them. A repeated one gets a number.</summary>
    public IEnumerable<string> Anchors =>
        Heading()
            .Matches(Prose)
            .Select(m => Punctuation().Replace(m.Groups["title"].Value, "").Replace(' ', '-').ToLowerInvariant())
            .GroupBy(anchor => anchor)
            .SelectMany(same => same.Select((anchor, index) => index == 0 ? anchor : $"{anchor}-{index}"));

    private string Prose => BlockOrComment().Replace(Text, "");

    private static Exchange ExchangeOf(Match match) => new(match.Groups["request"].Value, match.Groups["http"].Value);

    private string ExampleBefore(Match exchange) =>
        CSharpBlock().Matches(Text[..exchange.Index]).LastOrDefault()?.Groups["code"].Value ?? "";

    private List<string> CodeOf(Regex pattern) => [.. pattern.Matches(Text).Select(m => m.Groups["code"].Value)];

    [GeneratedRegex("```csharp\n(?<code>.*?)```", RegexOptions.Singleline)]
    private static partial Regex CSharpBlock();

    [GeneratedRegex(@"<!-- shared -->\s*```csharp\n(?<code>.*?)```", RegexOptions.Singleline)]
    private static partial Regex SharedBlock();

    [GeneratedRegex("<!-- given\n(?<code>.*?)-->", RegexOptions.Singleline)]
    private static partial Regex GivenComment();

    [GeneratedRegex(
        @"<!-- program -->\s*```csharp\n(?<code>.*?)```|<!-- program\n(?<code>.*?)-->",
        RegexOptions.Singleline
    )]
    private static partial Regex ProgramPart();

    [GeneratedRegex("<!-- setup\n(?<code>.*?)-->", RegexOptions.Singleline)]
    private static partial Regex SetupComment();

    [GeneratedRegex("<!-- database\n(?<code>.*?)-->", RegexOptions.Singleline)]
    private static partial Regex DatabaseComment();

    [GeneratedRegex(
        "```(?:sh|http)\n(?<request>(?:curl|GET|PATCH|PUT) [^`]*)```(?:(?!```).)*```http\n(?<http>HTTP/.*?)```",
        RegexOptions.Singleline
    )]
    private static partial Regex RequestAndResponse();

    [GeneratedRegex("```.*?```|<!--.*?-->", RegexOptions.Singleline)]
    private static partial Regex BlockOrComment();

    [GeneratedRegex("`[^`]*`")]
    private static partial Regex InlineCode();

    [GeneratedRegex(
        """\]\((?<target>[^)\s]+)|\b(?:src|href)="(?<target>[^"]+)|^\[[^\]]+\]: (?<target>\S+)""",
        RegexOptions.Multiline
    )]
    private static partial Regex Link();

    [GeneratedRegex("^#+ (?<title>.+)$", RegexOptions.Multiline)]
    private static partial Regex Heading();

    [GeneratedRegex(@"[^\w -]")]
    private static partial Regex Punctuation();
}
