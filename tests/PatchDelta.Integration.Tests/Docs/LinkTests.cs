namespace PatchDelta.Tests;

/// <summary>Follows each link and picture of the README and the manual that stays inside the checkout.</summary>
[RunsOnce("It starts no app.")]
public class LinkTests
{
    private const string Index = "docs/README.md";

    public static TheoryData<string> Pages => new(ManualPage.Names);

    [Theory]
    [MemberData(nameof(Pages))]
    public void Each_link_leads_to_a_file_and_a_heading(string page)
    {
        var broken = new ManualPage(page).LocalLinks.Where(link => !Resolves(page, link)).ToList();

        Assert.True(broken.Count == 0, $"These lead nowhere:\n{string.Join('\n', broken)}");
    }

    [Fact]
    public void The_index_lists_each_page()
    {
        var listed = new ManualPage(Index).LocalLinks.Select(link => FileOf(Index, link));
        var missing = ManualPage.Names.Except([Index, "README.md", .. listed]).ToList();

        Assert.True(missing.Count == 0, $"{Index} lacks:\n{string.Join('\n', missing)}");
    }

    private static bool Resolves(string page, string link)
    {
        var file = FileOf(page, link);
        if (!Path.Exists(Path.Combine(Repository.Root, file)))
        {
            return false;
        }

        return link.Split('#') is not [_, var anchor] || new ManualPage(file).Anchors.Contains(anchor);
    }

    private static string FileOf(string page, string link)
    {
        var path = link.Split('#')[0];
        var full = Path.Combine(Repository.Root, Path.GetDirectoryName(page), path);
        return path == "" ? page : Path.GetRelativePath(Repository.Root, full).Replace('\\', '/');
    }
}
