using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;
using PatchDelta.Tests.EfCore;

namespace PatchDelta.Tests;

/// <summary>The texts and bytes inside a column count towards what a batch may load.</summary>
public class BatchRoomTests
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

    public class Binder
    {
        public int Id { get; set; }

        public int Qty { get; set; }

        public JToken? Token { get; set; }

        public JsonNode? Node { get; set; }

        public JsonElement? Element { get; set; }

        public JsonDocument? Document { get; set; }

        public Dictionary<string, JToken>? Bag { get; set; }
    }

    public sealed class BinderContext(DbContextOptions<BinderContext> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            var binder = modelBuilder.Entity<Binder>().ToTable("things");
            binder.Property(b => b.Token).HasConversion(token => token.ToString(), text => JToken.Parse(text));
            binder
                .Property(b => b.Node)
                .HasConversion(node => node.ToJsonString(null), text => JsonNode.Parse(text, null, default));
            binder
                .Property(b => b.Bag)
                .HasConversion(
                    bag => JObject.FromObject(bag).ToString(),
                    text => JObject.Parse(text).ToObject<Dictionary<string, JToken>>()
                );
        }
    }

    [EfCoreOnly("It measures what value converters and the provider have read.")]
    public sealed class WithOwnContext
    {
        [Theory]
        [InlineData("Token")]
        [InlineData("Node")]
        [InlineData("Element")]
        [InlineData("Document")]
        [InlineData("Bag")]
        public async Task Rows_whose_free_form_texts_outgrow_the_room_together_are_refused(string column)
        {
            var database = await TestDatabase.CreateAsync(
                Server.PostgreSql,
                $"""
                CREATE TABLE things (
                    "Id" int PRIMARY KEY, "Qty" int NOT NULL,
                    "Token" text, "Node" text, "Element" jsonb, "Document" jsonb, "Bag" text);
                INSERT INTO things VALUES (1, 0), (2, 0), (3, 0);
                UPDATE things SET "{column}" = jsonb_build_object('a', jsonb_build_array(repeat('x', 800)));
                """
            );
            await using var api = await TestApi.StartAsync(
                database,
                app => Bookings.Map<Binder>(app, binder => binder.Allow(b => b.Qty)),
                options => options.UseDbContext<BinderContext>().MaxBodyBytes = 1000,
                services => services.AddDbContext<BinderContext>(options => options.Use(database))
            );

            await api.RefusesAsync(Batch.Body(Batch.Repeat(3, ItemOf)), 413, "too_large", Batch.Path);
            await api.SavesAsync(Batch.Repeat(2, ItemOf));
            Assert.Equal("1;1;0", await api.SelectAsync("SELECT [Qty] FROM things ORDER BY [Id]"));

            static string ItemOf(int key) => $"{{'key':{key},'patch':{{'qty':1}}}}";
        }
    }
}
