namespace PatchDelta.Tests;

/// <summary>The texts and bytes in an array column count towards what a batch may load.</summary>
public class BatchArrayRoomTests
{
    [Theory]
    [InlineData("tags = ARRAY[repeat('x', 400), NULL, repeat('y', 400)]")]
    [InlineData("files = ARRAY[repeat('x', 400)::bytea, NULL, repeat('y', 400)::bytea]")]
    public async Task Rows_whose_arrays_outgrow_the_room_together_are_refused(string filling)
    {
        await using var api = await Batch.StartAsync<Folder>(
            Server.PostgreSql,
            $"""
            CREATE TABLE things (id INTEGER PRIMARY KEY, qty INTEGER NOT NULL, tags text[], files bytea[]);
            INSERT INTO things VALUES (1, 0), (2, 0), (3, 0);
            UPDATE things SET {filling};
            """,
            options: o => o.MaxBodyBytes = 1000
        );

        await api.TurnsAwayAsync(Batch.Repeat(3, ItemOf), 413, "too_large", "");
        await api.SavesAsync(Batch.Repeat(2, ItemOf));
        Assert.Equal("1;1;0", await api.Database.ReadAsync("SELECT qty FROM things ORDER BY id"));

        static string ItemOf(int key) => $"{{'key':{key},'patch':{{'qty':1}}}}";
    }

    [Table("things")]
    public class Folder
    {
        public int Id { get; set; }

        public int Qty { get; set; }

        public string?[]? Tags { get; set; }

        public byte[]?[]? Files { get; set; }
    }
}
