using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>The texts in JSON with no declared members count towards what a batch may load.</summary>
public class FreeFormRoomTests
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
            app => Bookings.Map<Folder>(app, folder => folder.Allow(f => f.Qty)),
            options => options.UseDbContext<FolderContext>().MaxBodyBytes = 1000,
            services => services.AddDbContext<FolderContext>(options => options.Use(database))
        );

        await api.RefusesAsync(Batch.Body(Batch.Repeat(3, ItemOf)), 413, "too_large", Batch.Path);
        await api.SavesAsync(Batch.Repeat(2, ItemOf));
        Assert.Equal("1;1;0", await api.SelectAsync("SELECT [Qty] FROM things ORDER BY [Id]"));

        static string ItemOf(int key) => $"{{'key':{key},'patch':{{'qty':1}}}}";
    }

    public class Folder
    {
        public int Id { get; set; }

        public int Qty { get; set; }

        public JToken? Token { get; set; }

        public JsonNode? Node { get; set; }

        public JsonElement? Element { get; set; }

        public JsonDocument? Document { get; set; }

        public Dictionary<string, JToken>? Bag { get; set; }
    }

    public sealed class FolderContext(DbContextOptions<FolderContext> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            var folder = modelBuilder.Entity<Folder>().ToTable("things");
            folder.Property(f => f.Token).HasConversion(token => token.ToString(), text => JToken.Parse(text));
            folder
                .Property(f => f.Node)
                .HasConversion(node => node.ToJsonString(null), text => JsonNode.Parse(text, null, default));
            folder
                .Property(f => f.Bag)
                .HasConversion(
                    bag => JObject.FromObject(bag).ToString(),
                    text => JObject.Parse(text).ToObject<Dictionary<string, JToken>>()
                );
        }
    }
}
