using System.Text.Json.Serialization;

namespace PatchDelta.Tests;

/// <summary>An item gives its key as a response shows it.</summary>
public class RenamedKeyTests
{
    [Fact]
    public async Task A_typed_id_is_taken_under_its_members_json_name()
    {
        await using var api = await Batch.StartAsync<Ticket>(
            Server.Sqlite,
            "CREATE TABLE things (id INTEGER PRIMARY KEY, qty INTEGER NOT NULL); INSERT INTO things VALUES (1, 0), (2, 0)"
        );

        var answer = await api.SavesAsync("{'key':{'no':2},'patch':{'qty':20}}");

        Assert.Equal("""{"no":2}""", answer.Each("id"));
        Assert.Equal("0;20", await api.Database.ReadAsync("SELECT qty FROM things ORDER BY id"));
    }

    public readonly record struct TicketId([property: JsonPropertyName("no")] long Value);

    [Table("things")]
    public sealed record Ticket(TicketId Id, int Qty);
}
