using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.OwnCode;

[EfCoreOnly("Only a context saves the other rows that a Map action adds or changes.")]
public class ActionRowTests
{
    public static MatrixTheoryData<Server, bool> Cases => new(Providers.Servers, [true, false]);

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task A_row_that_an_action_adds_is_held_to_the_model(Server server, bool addsToContext)
    {
        await using var api = await StartAsync(server, (page, text, context) =>
        {
            var note = new Journal.Note { PageId = page.Id, Text = text == "none" ? null : text };
            if (addsToContext)
            {
                context.Services.GetRequiredService<Journal>().Add(note);
            }
            else
            {
                page.Notes.Add(note);
            }
        });

        var tooLong = await api.RejectsAsync("{'title':'new','lastNote':'far too long'}", "/lastNote out_of_range");
        Assert.Equal("{'lastNote':['Must be at most 8 characters long.']}", tooLong["errors"]);
        await api.RejectsAsync("{'title':'new','lastNote':'none'}", "/lastNote null_not_allowed");
        Assert.Equal(("first", ""), await Journal.ReadAsync(api));

        await api.AcceptsAsync("{'lastNote':'short'}");
        Assert.Equal(("first", "short"), await Journal.ReadAsync(api));
    }

    [Fact]
    public async Task A_row_that_an_action_changes_is_held_to_the_model()
    {
        await using var api = await StartAsync(Server.Sqlite, (page, text, _) => page.Notes[0].Text = text);
        await api.Database.RunAsync("INSERT INTO notes (PageId, body) VALUES (1, 'old')");

        await api.RejectsAsync("{'lastNote':'far too long'}", "/lastNote out_of_range");
        await api.AcceptsAsync("{'lastNote':'short'}");

        Assert.Equal(("first", "short"), await Journal.ReadAsync(api));
    }

    [Fact]
    public async Task A_value_that_was_already_too_long_is_not_the_fault_of_the_patch()
    {
        await using var api = await StartAsync(Server.Sqlite, (page, text, _) =>
            page.Notes.Add(new Journal.Note { Text = text })
        );
        await api.Database.RunAsync("INSERT INTO notes (PageId, body) VALUES (1, 'far too long')");

        await api.AcceptsAsync("{'lastNote':'short'}");

        Assert.Equal(("first", "far too long;short"), await Journal.ReadAsync(api));
    }

    [Fact]
    public async Task A_named_exception_of_SaveChanges_refuses_the_patch_with_its_rows()
    {
        await using var api = await StartAsync(Server.Sqlite, (page, text, _) =>
            page.Notes.Add(new Journal.Note { Text = text })
        );

        Assert.Contains("Be polite.", (await api.RejectsAsync("{'title':'rude','lastNote':'short'}", " invalid")).Text);

        Assert.Equal(("first", ""), await Journal.ReadAsync(api));
    }

    private static Task<TestApi> StartAsync(Server server, Action<Journal.Page, string, MapContext> action) =>
        Journal.StartAsync(server, app =>
            app.MapPatchDelta<PageDto>("/things/{id}", dto =>
                dto.AllowAll()
                    .From<Journal.Page>(
                        page => new PageDto(page.Title, page.Notes.MaxBy(note => note.Id)?.Text ?? ""),
                        source =>
                            source.Query((pages, _) => pages.Include(page => page.Notes)).Map(d => d.LastNote, action)
                    )
            )
        );

    private sealed record PageDto(string Title, string LastNote);
}
