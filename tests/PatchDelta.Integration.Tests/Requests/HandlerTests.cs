using System.Data.Common;

namespace PatchDelta.Tests;

public class HandlerTests
{
    [Fact]
    public async Task Set_writes_outside_the_allow_list_and_the_ignore_attributes()
    {
        await using var api = await Thing.StartWithHandlerAsync(RenameAsync, t => t.Allow(x => x.Name, x => x.Remark));

        var answer = await api.AcceptsAsync("{'name':'uno','remark':'why'}");

        Assert.Equal(
            "uno|why|NULL",
            await api.Database.ReadAsync("SELECT name, notes, secret FROM things WHERE id = 1")
        );
        Assert.Equal("'why'", answer["notes"]);
    }

    [Fact]
    public async Task A_handler_can_be_tested_without_a_server()
    {
        var patch = new Patch<Thing>(
            new Thing
            {
                Id = 1,
                Name = "one",
                Secret = "s",
            },
            JObject.Parse("{name:'uno',remark:'why'}")
        );

        var result = await RenameAsync(patch);

        Assert.True(result.Succeeded && patch.IsSaved);
        Assert.Equal(
            ("uno", "why", null, "one"),
            (result.Entity.Name, result.Entity.Notes, result.Entity.Secret, patch.Original.Name)
        );
        Assert.Equal(
            """UPDATE "things" SET "Name" = @p0, "Secret" = @p1, "Notes" = @p2, "Version" = @p3 WHERE "Id" = @k0 AND "Version" = @k1""",
            patch.Statement.Sql
        );
        Assert.Throws<ArgumentException>(() => new Patch<Thing>(new Thing(), []).Set(x => x.Id, 2));
    }

    [Fact]
    public async Task Setting_a_member_back_takes_its_delta_away()
    {
        await using var api = await Thing.StartWithHandlerAsync(
            (Patch<Thing> patch) =>
            {
                patch.Set(x => x.Qty, patch.Original.Qty);
                return patch.SaveAsync();
            }
        );

        await api.AcceptsAsync("{'qty':9}");

        Assert.Empty(api.Updates);
    }

    [Theory]
    [InlineData("ok", "neither saved nor discarded")]
    [InlineData("entity", "neither saved nor discarded")]
    [InlineData("assign", "Updated.Tier was changed directly")]
    [InlineData("refused", "although SaveAsync() failed")]
    [InlineData("discard-and-save", "is finished")]
    public async Task A_change_is_never_dropped_in_silence(string mistake, string message)
    {
        await using var api = await Thing.StartWithHandlerAsync(
            async Task<object> (Patch<Thing> patch) =>
            {
                switch (mistake)
                {
                    case "assign":
                        patch.Updated.Tier = "z";
                        return await patch.SaveAsync();
                    case "refused":
                        patch.Set(x => x.Name, null);
                        Assert.False((await patch.SaveAsync()).Succeeded);
                        return Results.NoContent();
                    case "discard-and-save":
                        patch.Discard();
                        return await patch.SaveAsync();
                    default:
                        return mistake == "ok" ? Results.Ok() : patch.Updated;
                }
            }
        );

        Assert.Contains(message, (await api.ThrowsAsync("{'qty':9}")).Message);
    }

    [Fact]
    public async Task A_redirect_does_not_acknowledge_an_unsaved_change_either()
    {
        await using var api = await Thing.StartWithHandlerAsync((Patch<Thing> patch) => Results.Redirect("/done"));

        Assert.Contains(
            "neither saved nor discarded",
            (await Assert.ThrowsAnyAsync<Exception>(() => api.SendAsync("{'qty':9}"))).ToString()
        );
    }

    [Theory]
    [OnEachServer]
    public async Task What_the_handler_writes_is_kept_or_undone_with_the_patch(Server server)
    {
        await using var api = await Thing.StartWithHandlerAsync(
            async (Patch<Thing> patch, DbConnection injected) =>
            {
                Assert.Same(injected, patch.Connection);
                await patch.Connection.ExecuteAsync(
                    "UPDATE things SET score = score + 1",
                    transaction: patch.Transaction
                );
                if (patch.Updated.Tier == "discard")
                {
                    patch.Discard();
                    return Results.Accepted();
                }

                return patch.Updated.Tier == "refuse" ? Results.Conflict() : await patch.SaveAsync();
            },
            server: server
        );

        (await api.SendAsync("{'tier':'discard'}")).Is(202);
        (await api.SendAsync("{'tier':'refuse'}")).Is(409);
        Assert.Equal("6", (await api.AcceptsAsync("{'tier':'kept'}"))["score"]);
        Assert.Equal("7", (await api.AcceptsAsync("{}"))["score"]);

        Assert.Equal("kept|7;b|2", await api.Database.ReadAsync("SELECT tier, score FROM things ORDER BY id"));
    }

    [Fact]
    public async Task With_no_database_the_handler_stores_the_entity()
    {
        var stored = new Thing { Id = 1, Name = "one" };
        await using var api = await TestApi.StartAsync(null, app =>
        {
            app.MapPatch("/things/{id}", (Patch<Thing> patch) => PatchResults.Ok(stored = patch.Updated))
                .WithPatchDelta<Thing>(t => t.AllowAll().Load(_ => Task.FromResult(stored)));
            app.MapPatch("/save", (Patch<Thing> patch) => patch.SaveAsync())
                .WithPatchDelta<Thing>(t => t.AllowAll().Load(_ => Task.FromResult(stored)));
        });
        var first = stored;

        var answer = await api.AcceptsAsync("{'name':'uno'}");

        Assert.Equal(("one", "uno"), (first.Name, stored.Name));
        await api.AcceptsAsync("{'qty':2}", $"If-Match: {answer.ETag}");
        Assert.Contains("has no database", (await api.ThrowsAsync("{'qty':3}", "/save")).Message);
    }

    private static Task<PatchResult<Thing>> RenameAsync(Patch<Thing> patch)
    {
        if (patch.Changed(x => x.Name) && !patch.Changed(x => x.Qty))
        {
            patch.Set(x => x.Notes, patch.Updated.Remark);
            patch.Set(x => x.Secret, null);
        }

        return patch.SaveAsync();
    }
}
