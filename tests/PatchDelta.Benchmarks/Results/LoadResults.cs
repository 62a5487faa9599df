using System.Globalization;

namespace PatchDelta.Benchmarks;

/// <summary>The table that the last whole load run printed, which is kept in the checkout beside its chart.</summary>
internal static class LoadResults
{
    private const int HeaderLines = 2;

    private static readonly string Root = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));
    private static readonly string TableFile = Path.Combine(Root, "tests/PatchDelta.Benchmarks/Results/load.md");
    private static readonly string ChartFile = Path.Combine(Root, "docs/images/load.svg");

    public static void Save(IEnumerable<string> table)
    {
        File.WriteAllLines(TableFile, table);
        DrawChart();
    }

    /// <param name="file">Where to write it, in place of the manual's picture.</param>
    public static void DrawChart(string? file = null)
    {
        var rates = File.ReadLines(TableFile)
            .Skip(HeaderLines)
            .Select(line => line.Trim('|').Split('|', StringSplitOptions.TrimEntries))
            .ToDictionary(cells => (cells[0], cells[1]), cells => int.Parse(cells[2], CultureInfo.InvariantCulture));
        File.WriteAllText(file ?? ChartFile, LoadChart.Draw(rates));
    }

    private static string FindRoot(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "PatchDelta.sln")) ? folder.FullName : FindRoot(folder.Parent);
}
