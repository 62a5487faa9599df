using System.Text.Json.Serialization;

namespace PatchDelta.Tests;

public class OpenApiExampleTests
{
    public enum Stage
    {
        Draft,
        Done,
    }

    [Fact]
    public async Task A_member_whose_attribute_throws_is_not_the_example()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite),
            app =>
            {
                app.MapPatchDelta<Ticket>("/tickets/{id}", ticket => ticket.AllowAll());
                app.MapOpenApi();
            },
            services: services => services.AddOpenApi(options => options.AddPatchDelta())
        );

        var document = (await api.Client.AskAsync("/openapi/v1.json")).Is(200).Json;

        var patch = document.GetProperty("paths").GetProperty("/tickets/{id}").GetProperty("patch");
        var body = patch.GetProperty("requestBody").GetProperty("content").GetProperty(Requests.MergePatch);
        Assert.Equal("qty", Assert.Single(body.GetProperty("example").EnumerateObject()).Name);
    }

    public class Ticket
    {
        public int Id { get; set; }

        [MaxLength(20), JsonConverter(typeof(JsonStringEnumConverter))]
        public Stage Stage { get; set; }

        public int Qty { get; set; }
    }
}
