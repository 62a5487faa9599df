using static PatchDelta.Tests.Released.ReleasedDatabase;

namespace PatchDelta.Tests.Released;

[SqlStoreOnly("The SQL store wrote its fixtures.")]
public class ReleasedAuditTests
{
    private const string Trace = "0af7651916cd43dd8448eb211c80319c";

    [Theory]
    [OnEachDump]
    public async Task An_entry_reads_with_its_nested_json_and_redacted_members(Server server)
    {
        await using var database = await RestoreAsync("things", server);

        var history = await HistoryAsync<Archive>(database, 1);

        Assert.Equal(
            [
                $"2|things|1|2025-01-02T03:02:00.2500000Z|editor|{Trace}|1",
                "1|things|1|2025-01-02T03:01:00.2500000Z|import|NULL|1",
            ],
            history.Select(HeadOf)
        );
        Assert.Equal(
            [
                "Amount: 12 > null",
                "Site.Zip: '0155' > '0171'",
                "Locker: {'no':9,'Label':'hall','Scratch':null} > {'no':10,'Label':'hall','Scratch':null}",
                "Locker.Code: redacted",
                "Tags: ['vip'] > ['vip','new']",
                "Version: 2 > 3",
            ],
            ChangesOf(history[0])
        );
    }

    [Theory]
    [OnEachDump]
    public async Task An_entry_with_each_stored_type_reads_digit_for_digit(Server server)
    {
        await using var database = await RestoreAsync("things", server);
        var stored = await database.ReadAsync("SELECT changes FROM patchdelta_audit WHERE id = 1");

        var entry = (await HistoryAsync<Archive>(database, 1))[^1];

        Assert.Equal(16, entry.Changes.Count);
        Assert.Equal(stored, AsStored(entry));
    }

    [Theory]
    [OnEachDump]
    public async Task Entries_with_no_actor_tell_null_from_an_empty_list(Server server)
    {
        await using var database = await RestoreAsync("things", server);

        var history = await HistoryAsync<Archive>(database, 2);

        Assert.Equal(
            [
                "4|things|2|2025-01-02T03:04:00.2500000Z|NULL|NULL|1",
                "3|things|2|2025-01-02T03:03:00.2500000Z|NULL|NULL|1",
            ],
            history.Select(HeadOf)
        );
        Assert.Equal(["Tags: [] > null", "Version: 2 > 3"], ChangesOf(history[0]));
        Assert.Equal(["Tags: null > []", "Version: 1 > 2"], ChangesOf(history[1]));
        Assert.Null(history[0].Changes[0].NewValue);
    }

    [Theory]
    [OnEachDump]
    public async Task The_history_of_a_composite_key_is_found_and_carried_on(Server server)
    {
        await using var database = await RestoreAsync("things", server);
        await using var connection = database.Connect();
        var shelves = Table<Shelf>().Audit();
        var shelf = await shelves.FindAsync(connection, ("north", 7));

        await shelves.UpdateAsync(connection, shelf, shelf.GetDeltaObjects(shelf with { Tier = Tier.Basic }));

        var history = await HistoryAsync<Shelf>(database, ("north", 7));
        Assert.Equal([6, 5], history.Select(entry => entry.Id));
        Assert.Equal(["Tier: 'gold_plus' > 'basic'"], ChangesOf(history[0]));
        Assert.Equal("""5|shelves|["north","7"]|2025-01-02T03:05:00.2500000Z|import|NULL|1""", HeadOf(history[1]));
        Assert.Equal(["Tier: 'basic' > 'gold_plus'", "Link: null > 'https://example.com/7'"], ChangesOf(history[1]));
        Assert.Equal("north|7|basic|https://example.com/7", await database.ReadAsync("SELECT * FROM shelves"));
    }

    private static async Task<IReadOnlyList<AuditEntry>> HistoryAsync<T>(TestDatabase database, object key)
        where T : class
    {
        await using var connection = database.Connect();
        return await Table<T>().HistoryAsync(connection, key);
    }

    private static string HeadOf(AuditEntry entry)
    {
        var actor = entry.Actor ?? "NULL";
        var trace = entry.TraceId ?? "NULL";
        return $"{entry.Id}|{entry.Table}|{entry.Key}|{entry.Time:O}|{actor}|{trace}|{entry.FormatVersion}";
    }
}
