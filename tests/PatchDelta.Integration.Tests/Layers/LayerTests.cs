using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;

namespace PatchDelta.Tests;

/// <summary>
/// Holds the source to the tables under "Folders" in docs/maintainers/architecture.md, which list the top layer first.
/// </summary>
[RunsOnce("It starts no app.")]
[Trait("Speed", "Slow")]
public class LayerTests
{
    private static readonly Dictionary<string, string[]> Listed = ReadTables();

    public static TheoryData<string> Packages => new(PackageSource.Names.Where(HasFolders).Union(Listed.Keys));

    [Theory]
    [MemberData(nameof(Packages))]
    public void The_page_lists_each_folder_and_no_other(string package)
    {
        var layers = LayersOf(package);
        var files = PackageSource.FilesOf(package).Where(file => !PackageSource.IsAtRoot(file)).ToList();

        AssertNone(files.Where(file => LayerOf(file, layers) is null).Select(file => $"{file} is in no listed folder"));
        AssertNone(
            layers.Except(files.Select(file => LayerOf(file, layers))).Select(folder => $"{folder} has no source")
        );
        Assert.Distinct(layers);
    }

    [Theory]
    [MemberData(nameof(Packages))]
    public void A_folder_uses_only_the_folders_below_it(string package)
    {
        var layers = LayersOf(package);
        var usesAcross = (
            from use in PackageSource.Of(package).Uses
            from declaringFile in use.DeclaringFiles
            let user = LayerOf(use.File, layers)
            let used = LayerOf(declaringFile, layers)
            where user is not null && used is not null
            where user != used
            select (Use: use, Used: used, IsUpward: layers.IndexOf(used) < layers.IndexOf(user))
        ).ToList();

        Assert.NotEmpty(usesAcross);
        AssertNone(usesAcross.Where(u => u.IsUpward).Select(u => $"{u.Use}, but {u.Used} is above it"));
    }

    // The root is in no layer, so an internal type there would be a way round the order.
    [Theory]
    [MemberData(nameof(Packages))]
    public void The_root_declares_only_public_types(string package)
    {
        var hidden = PackageSource.Of(package).RootTypes().Where(t => t.DeclaredAccessibility != Accessibility.Public);

        AssertNone(hidden.Where(type => type.Name != "Guard").Select(type => $"{type} belongs in a folder"));
    }

    [Fact]
    public void Only_the_sql_store_and_the_root_of_the_web_package_use_the_sql_package()
    {
        var uses = PackageSource.Of("PatchDelta.AspNetCore").Uses;
        var sqlUses = uses.Where(use => use.Symbol.ContainingAssembly?.Name == "PatchDelta.Sql").ToList();

        Assert.NotEmpty(sqlUses);
        AssertNone(sqlUses.Where(use => !IsIn(use.File, "Stores/Sql")).Select(use => use.ToString()));
    }

    private static void AssertNone(IEnumerable<string> violations)
    {
        var all = string.Join('\n', violations.Distinct());
        Assert.True(all.Length == 0, all);
    }

    private static bool HasFolders(string package) => !PackageSource.FilesOf(package).All(PackageSource.IsAtRoot);

    private static bool IsIn(string file, string folder) => file.StartsWith(folder + "/", StringComparison.Ordinal);

    /// <summary>The innermost listed folder that holds the file. Null at the root.</summary>
    private static string? LayerOf(string file, string[] layers) =>
        layers.Where(folder => IsIn(file, folder)).MaxBy(folder => folder.Length);

    private static string[] LayersOf(string package)
    {
        Assert.True(
            Listed.ContainsKey(package),
            $"docs/maintainers/architecture.md has no \"### {package}\" under \"## Folders\"."
        );
        return Listed[package];
    }

    private static Dictionary<string, string[]> ReadTables()
    {
        var page = File.ReadAllText(Path.Combine(Repository.Root, "docs", "maintainers", "architecture.md"));
        var section = Regex.Match(
            page,
            @"^## Folders\s.*?(?=^## |\z)",
            RegexOptions.Multiline | RegexOptions.Singleline
        );
        var tables = new Dictionary<string, string[]>();
        foreach (var part in section.Value.Split("\n### ").Skip(1))
        {
            var package = part.Split('\n')[0].Trim().Trim('`');
            var rows = Regex.Matches(part, @"^\| *`([^`]+)` *\|", RegexOptions.Multiline);
            tables.Add(package, [.. rows.Select(row => row.Groups[1].Value)]);
        }

        return tables;
    }
}
