namespace PatchDelta.Tests;

public class WhereAndBeforeSaveTests
{
    [Theory]
    [OnEachServer]
    public async Task Where_hides_the_rows_that_fail_any_condition(Server server)
    {
        await using var api = await Thing.StartAsync(
            t =>
                t.AllowAllExcept(x => x.Owner)
                    .Where(x => x.Tier != "gone")
                    .Where((x, http) => x.Owner == http.User.Identity.Name || http.User.IsInRole("admin")),
            server: server
        );

        await api.RefusesAsync("{'qty':'bad'}", 404, "not_found", "X-User: bob", "If-Match: \"stale\"");
        await api.AcceptsAsync("{'qty':5}", "X-User: ada");
        await api.AcceptsAsync("{'tier':'gone'}", "X-User: admin");
        await api.RefusesAsync("{'tier':'back'}", 404, "not_found", "X-User: admin");

        Assert.Equal("5|gone", await api.Database.ReadAsync("SELECT qty, tier FROM things WHERE id = 1"));
    }

    [Theory]
    [OnEachServer]
    public async Task Where_sees_the_locked_row_and_not_a_loaders_stale_copy(Server server)
    {
        await using var api = await Thing.StartAsync(
            t => t.AllowAll().Load(_ => Task.FromResult(new Thing { Id = 1, Tier = "a" })).Where(x => x.Tier == "a"),
            server: server
        );
        await api.Database.RunAsync("UPDATE things SET tier = 'gone'");

        await api.RefusesAsync("{'qty':5}", 404, "not_found");
    }

    [Theory]
    [OnEachServer]
    public async Task BeforeSave_runs_once_in_order_and_only_if_something_changes(Server server)
    {
        var calls = 0;
        await using var api = await Thing.StartAsync(
            t =>
                t.Allow(x => x.Qty, x => x.Remark)
                    .BeforeSave(patch => patch.Set(x => x.Notes, $"{patch.Updated.Remark}{++calls}"))
                    .BeforeSave(async patch =>
                    {
                        await patch.Connection.ExecuteAsync(
                            "UPDATE things SET qty = 0 WHERE id = 2",
                            transaction: patch.Transaction
                        );
                        patch.Set(x => x.Tier, patch.Updated.Notes);
                    }),
            server: server
        );

        await api.AcceptsEchoAsync();
        await api.RejectsAsync("{'qty':'bad'}", "/qty invalid_format");
        var answer = await api.AcceptsAsync("{'qty':5,'remark':'why'}");

        Assert.Equal("'why1'", answer["notes"]);
        Assert.Equal(
            "5|why1|why1;0|NULL|b",
            await api.Database.ReadAsync("SELECT qty, notes, tier FROM things ORDER BY id")
        );
    }

    [Fact]
    public async Task BeforeSave_also_follows_a_handlers_own_change()
    {
        await using var api = await Thing.StartWithHandlerAsync(
            (Patch<Thing> patch) =>
            {
                patch.Set(x => x.Qty, 9);
                return patch.SaveAsync();
            },
            t => t.AllowAll().BeforeSave(patch => patch.Set(x => x.Notes, "stamped"))
        );

        await api.AcceptsAsync("{}");

        Assert.Equal("9|stamped", await api.Database.ReadAsync("SELECT qty, notes FROM things WHERE id = 1"));
    }

    [Fact]
    public async Task A_patch_whose_BeforeSave_failed_is_neither_saved_nor_acknowledged()
    {
        await using var api = await Thing.StartWithHandlerAsync(
            async (Patch<Thing> patch) =>
            {
                Assert.Contains(
                    "must not call it",
                    (await Assert.ThrowsAsync<InvalidOperationException>(patch.SaveAsync)).Message
                );
                await Assert.ThrowsAsync<InvalidOperationException>(patch.SaveAsync);
                return Results.Ok();
            },
            t => t.AllowAll().BeforeSave(patch => patch.SaveAsync())
        );

        Assert.Contains("although SaveAsync() failed", (await api.ThrowsAsync("{'qty':5}")).Message);
    }

    [Fact]
    public async Task BeforeSave_without_a_database_is_a_mistake()
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            Thing.StartWithHandlerAsync(
                (Patch<Thing> patch) => Results.Ok(),
                t => t.AllowAll().WithoutDatabase().Load(_ => Task.FromResult(new Thing())).BeforeSave(_ => { })
            )
        );

        Assert.Contains("BeforeSave() runs inside SaveAsync()", error.Message);
    }
}
