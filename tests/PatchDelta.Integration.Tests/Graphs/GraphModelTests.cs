using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.Graphs;

/// <summary>
/// Random patches of an entity with relatives, in a context that has loaded random rows before. After a refusal every
/// table is as it was, and after a success they differ by the patch and its version alone.
/// </summary>
[EfCoreOnly("It is about navigations and the change tracker.")]
[Trait("Speed", "Slow")]
public class GraphModelTests
{
    private const int Cases = 80;

    private static readonly string[] Loadable = ["things", "desks", "lockers", "teams", "notes", "devices", "links"];

    /// <summary>What another writer does between the middleware's reads and the patch's lock.</summary>
    private static readonly string[] Races =
    [
        "UPDATE teams SET [Budget] = [Budget] + 1000",
        "DELETE FROM notes WHERE [Text] = 'a'",
        "UPDATE notes SET [Text] = 'c' WHERE [Text] = 'b' AND [EmployeeId] NOT IN (SELECT e FROM (SELECT [EmployeeId] AS e FROM notes WHERE [Text] = 'c') AS taken)",
        "DELETE FROM links WHERE [SkillsId] = 1",
        "UPDATE devices SET [EmployeeId] = NULL WHERE [Id] IN (10, 20, 30, 40)",
        "UPDATE things SET [Contact_Phone] = 'raced', [Badge_Color] = 'red'",
    ];

    public static MatrixTheoryData<Server, bool> Setups => new(Providers.Servers, [false, true]);

    [Theory]
    [MemberData(nameof(Setups))]
    public async Task Nothing_but_the_patch_is_written_and_all_of_it_is(Server server, bool isLazy)
    {
        await using var office = await Office.StartAsync(server, app => Map(app, isLazy), isLazy);
        var random = new Random(isLazy ? 20261224 : 20261221);
        var statuses = new HashSet<int>();

        for (var i = 0; i < Cases * Seeded.Scale; i++)
        {
            statuses.Add(await RunCaseAsync(office, random, i));
        }

        Assert.Equal([200, 403, 409], statuses.Order());
    }

    private static void Map(WebApplication app, bool isLazy)
    {
        Office.Map<Employee>(app, "/plain", e => e.AllowAll());
        Office.Map<Employee>(app, "/included", e =>
            e.AllowAll().Query(Office.WithRelatives).AuthorizeEntity(Office.OwnTeam)
        );
        Office.Map<EmployeeDto>(app, "/dto", dto =>
            Office.AsDto(dto, source =>
                source
                    .Query((rows, _) => isLazy ? rows.Include(e => e.Team.Owner) : Office.WithRelatives(rows))
                    .AuthorizeEntity(Office.OwnTeam)
            )
        );
    }

    private static async Task<int> RunCaseAsync(Office office, Random random, int number)
    {
        var path = random.GetItems(["/plain", "/included", "/dto", "/dto"], 1)[0];
        var isBatch = random.Next(3) == 0;
        var patches = Enumerable
            .Range(1, 4)
            .OrderBy(_ => random.Next())
            .Take(isBatch ? random.Next(2, 4) : 1)
            .ToDictionary(id => id, id => new OfficeEdits(random, id).Draw(path != "/plain", path == "/dto"));
        var loaded = random.Next(4) == 0 ? [] : Loadable.Where(_ => random.Next(2) == 0).ToArray();
        var race = random.Next(2) == 0 ? Races[random.Next(Races.Length)] : "";
        var json = isBatch
            ? string.Join(',', patches.Select(patch => $"{{'key':{patch.Key},'patch':{BodyOf(patch.Value)}}}"))
            : BodyOf(patches.Single().Value);
        var (before, expected) = (new Tables(), new Tables());
        office.After = db => db.SaveChangesAsync();
        office.Before = async db =>
        {
            foreach (var table in loaded)
            {
                await Office.LoadAsync(db, table);
            }

            await office.RunAsync(race);
            (before, expected) = (await office.DumpAsync(), await office.DumpAsync());
        };
        var target = isBatch ? path : $"{path}/{patches.Single().Key}";
        var story = $"Case {number}: {target} {json}, after loading [{string.Join(' ', loaded)}] and [{race}]";
        TestContext.Current.TestOutputHelper.WriteLine(story);

        var answer = await office.SendAsync(target, json);

        var refusals = Apply(patches, before, expected, hasPolicy: path != "/plain");
        int[] statuses = refusals.Count == 0 ? [200] : [.. refusals];
        Assert.True(
            statuses.Contains(answer.Status),
            $"{story}: expected {string.Join('/', statuses)}, but got {answer.Text}"
        );
        var stored = await office.DumpAsync();
        var (wanted, found) = refusals.Count == 0 ? (expected, stored.WithoutKeysNewSince(before)) : (before, stored);
        Assert.True(wanted.ToString() == found.ToString(), $"{story}:\n{Contrast(wanted, found)}");
        if (path == "/plain" && answer.Status == 200)
        {
            Assert.DoesNotMatch("\"(desk|locker|team|mentor)\":\\{|\"(notes|devices|skills)\":\\[\\{", answer.Text);
        }

        // An employee in Bob's team would be out of reach for good.
        await office.RunAsync("UPDATE things SET [TeamId] = 2 WHERE [TeamId] = 3");
        return answer.Status;
    }

    private static string BodyOf(List<Edit> edits) => $"{{{string.Join(',', edits.Select(edit => edit.Json))}}}";

    /// <summary>Makes the changes in <paramref name="tables"/>, and gives each status that may refuse them.</summary>
    private static List<int> Apply(Dictionary<int, List<Edit>> patches, Tables before, Tables tables, bool hasPolicy)
    {
        foreach (var (id, edits) in patches)
        {
            edits.ForEach(edit => edit.Apply(tables));
            var employee = tables.Find("things", id);
            if (OwnRows(before, id) != OwnRows(tables, id))
            {
                employee.Set("Version", employee.Number("Version") + 1);
            }
        }

        var employees = tables["things"];
        var refusals = new List<int>();
        if (hasPolicy && employees.Exists(row => row.Has("TeamId", 3)))
        {
            refusals.Add(403);
        }

        var isBroken = employees.Exists(row => row.Has("TeamId", OfficeEdits.Missing));
        if (isBroken || IsShared(employees, "DeskId") || IsShared(employees, "LockerId") || HasCycle(before, tables))
        {
            refusals.Add(409);
        }

        return refusals;
    }

    private static string OwnRows(Tables tables, int id) =>
        string.Join('\n', tables["shifts"].Where(row => row.Has("EmployeeId", id)).Prepend(tables.Find("things", id)));

    private static bool IsShared(List<Row> rows, string column) =>
        rows.Where(row => row[column] is not null).CountBy(row => row[column]).Any(value => value.Value > 1);

    /// <summary>No order of UPDATEs lets rows take unique values from each other in a ring.</summary>
    private static bool HasCycle(Tables before, Tables after)
    {
        var waiting = after["things"].ToList();
        while (waiting.Find(row => !waiting.Exists(other => other != row && TakesFrom(row, other))) is { } free)
        {
            waiting.Remove(free);
        }

        return waiting.Count > 0;

        bool TakesFrom(Row row, Row other) =>
            ((string[])["DeskId", "LockerId"]).Any(column =>
                row[column] is not null && row[column] == before.Find("things", other["Id"])[column]
            );
    }

    private static string Contrast(Tables wanted, Tables found) =>
        string.Join(
            '\n',
            [
                .. wanted.Lines().Except(found.Lines()).Select(line => "missing " + line),
                .. found.Lines().Except(wanted.Lines()).Select(line => "found   " + line),
            ]
        );
}
