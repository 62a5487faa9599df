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

    public string Text { get; } = File.ReadAllText(Path.Combine(Repository.Root, name));

    public List<string> Examples => CodeOf(CSharpBlock());

    /// <summary>The code whose types every example of the page may use.</summary>
    public List<string> SharedCode => [.. CodeOf(SharedBlock()), .. CodeOf(GivenComment())];

    private List<string> CodeOf(Regex pattern) => [.. pattern.Matches(Text).Select(m => m.Groups["code"].Value)];

    [GeneratedRegex("```csharp\n(?<code>.*?)```", RegexOptions.Singleline)]
    private static partial Regex CSharpBlock();

    [GeneratedRegex(@"<!-- shared -->\s*```csharp\n(?<code>.*?)```", RegexOptions.Singleline)]
    private static partial Regex SharedBlock();

    [GeneratedRegex("<!-- given\n(?<code>.*?)-->", RegexOptions.Singleline)]
    private static partial Regex GivenComment();
}
