using static System.FormattableString;

namespace PatchDelta.Benchmarks;

/// <summary>Draws the load run's rates as an SVG bar chart, with a panel for each kind of work.</summary>
internal static class LoadChart
{
    private const int Width = 760;
    private const int Margin = 16;
    private const int BarsLeft = 270;
    private const int LongestBar = 420;
    private const int RowHeight = 22;

    private static readonly Bar[] Singles =
    [
        new("blind", "One UPDATE, with no checks"),
        new("baseline", "Dapper by hand, with a row lock"),
        new("patchdelta", "PatchDelta with Dapper", IsOurs: true),
        new("ef-usual", "EF Core by hand, with no lock"),
        new("ef-locked", "EF Core by hand, with a row lock"),
        new("patchdelta-ef", "PatchDelta with EF Core", IsOurs: true),
    ];

    private static readonly Bar[] Batches =
    [
        new("unnest", "By hand, one UPDATE for all rows"),
        new("baseline", "By hand, an UPDATE for each row"),
        new("patchdelta", "PatchDelta with Dapper", IsOurs: true),
        new("ef-locked", "EF Core by hand, with row locks"),
        new("patchdelta-ef", "PatchDelta with EF Core", IsOurs: true),
    ];

    private static readonly Panel[] Panels =
    [
        new("distinct", "Requests a second, each client on its own row", Singles),
        new("hot", "Requests a second, all clients on the same row", Singles),
        new("batch", "Rows a second, in batches of 100", Batches),
    ];

    public static string Draw(Dictionary<(string Work, string Contender), int> rates)
    {
        var shapes = new List<string>();
        var y = 0;
        foreach (var panel in Panels)
        {
            y += RowHeight + 8;
            shapes.Add($"""<text x="{Margin}" y="{y}" font-size="14" font-weight="bold">{panel.Title}</text>""");

            // Panels of the same contenders share a scale, so that their bars can be compared.
            var alike = Panels.Where(other => other.Bars == panel.Bars);
            var highest = alike.Max(other => other.Bars.Max(bar => rates[(other.Work, bar.Contender)]));
            foreach (var bar in panel.Bars)
            {
                y += RowHeight;
                shapes.AddRange(Row(bar, rates[(panel.Work, bar.Contender)], highest, y));
            }
        }

        var footer = y + RowHeight + 8;
        var height = footer + Margin;
        return $"""
            <svg xmlns="http://www.w3.org/2000/svg" width="{Width}" height="{height}" viewBox="0 0 {Width} {height}" font-family="sans-serif" font-size="13" fill="#1f2328">
            <title>PatchDelta's throughput beside hand-written endpoints</title>
            <rect width="{Width}" height="{height}" fill="#ffffff"/>
            {string.Join('\n', shapes)}
            <text x="{Margin}" y="{footer}" font-size="12" fill="#59636e">Longer is faster. The clients, Kestrel and PostgreSQL share one machine. Batches have their own scale.</text>
            </svg>

            """;
    }

    private static string[] Row(Bar bar, int rate, int highest, int y)
    {
        var length = rate * LongestBar / highest;
        var (colour, weight) = bar.IsOurs ? ("#0969da", "bold") : ("#afb8c1", "normal");
        return
        [
            $"""<text x="{BarsLeft - 10}" y="{y}" text-anchor="end" font-weight="{weight}">{bar.Label}</text>""",
            $"""<rect x="{BarsLeft}" y="{y - 12}" width="{length}" height="15" fill="{colour}"/>""",
            Invariant($"""<text x="{BarsLeft + length + 6}" y="{y}" font-weight="{weight}">{rate:N0}</text>"""),
        ];
    }

    private sealed record Bar(string Contender, string Label, bool IsOurs = false);

    private sealed record Panel(string Work, string Title, Bar[] Bars);
}
