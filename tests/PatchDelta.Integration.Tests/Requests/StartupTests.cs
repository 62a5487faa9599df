namespace PatchDelta.Tests;

public class StartupTests
{
    [Fact]
    public async Task All_mistakes_stop_the_app_in_one_message_that_names_routes_and_remedies()
    {
        var database = await TestDatabase.CreateAsync(Server.Sqlite);

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => TestApi.StartAsync(database, app =>
            {
                app.MapPatchDelta<Thing>("/a/{id}", t =>
                    t.Allow(
                        x => x.Id,
                        x => x.Version,
                        x => x.Serial,
                        x => x.Label,
                        x => x.Notes,
                        x => x.Secret,
                        x => x.Remark,
                        x => x.Qty + 1
                    )
                );
                app.MapPatchDelta<Thing>("/b/{slug}", t => t.AuthorizeEntity("ownr"));
                app.MapPatchDelta<Thing>("/c/{id}", t =>
                    t.Scope(x => x.Owner, _ => "a").AllowWithPolicy("financ", x => x.Owner)
                );
                app.MapPatchDelta<Keyless>("/d/{id}", t => t.AllowAll());
                app.MapPatch("/e/{id}", (Patch<Thing> patch) => patch.SaveAsync());
                app.MapPatch("/f/{id}", () => "ok").WithPatchDelta<Thing>(t => t.AllowAll());
                app.MapPatch("/g/{id}", (Patch<Thing> patch, JObject body) => patch.SaveAsync())
                    .WithPatchDelta<Thing>(t => t.AllowAll());
            }));

        string[] expected =
        [
            "/a/{id}: 'Id' cannot be allowed: it is a key",
            "/a/{id}: 'Version' cannot",
            "/a/{id}: 'Serial' cannot",
            "'Label' cannot be allowed: it has no setter",
            "'Notes' cannot be allowed: it has [DeltaObjectIgnore]",
            "'Secret' cannot be allowed: a serializer ignores it",
            "'Remark' cannot be allowed: "
                + (this is IOnEfCore ? "EF Core's model does not store it" : "it is not mapped to a column"),
            "/a/{id}: Allow(x =>",
            "/b/{slug}: There is no authorization policy 'ownr'",
            "/b/{slug}: The route has no value for the key 'Id'. Add {id}",
            "/b/{slug}: The endpoint does not let clients change any member",
            "/c/{id}: There is no authorization policy 'financ'",
            "/c/{id}: 'Owner' cannot be allowed: it is used in the endpoint's Scope(…)",
            "/d/{id}: Keyless has no key",
            "/d/{id}: 'A' and 'B' map to one column",
            "/d/{id}: The version 'B' must be an integer",
            "/e/{id}: The handler takes a Patch<Thing>, but the endpoint is not configured for it",
            "/f/{id}: The handler must take exactly one patch",
            "/g/{id}: The handler's parameter 'body'",
        ];
        Assert.All(expected, part => Assert.Contains(part, error.Message));
    }

    [Fact]
    public async Task A_missing_database_or_registration_names_the_call_to_add()
    {
        await using var bare = WebApplication.CreateSlimBuilder().Build();

        Assert.Contains(
            "UseConnection",
            (
                await Assert.ThrowsAsync<InvalidOperationException>(() =>
                    TestApi.StartAsync<Thing>(null, t => t.AllowAll())
                )
            ).Message
        );
        Assert.Contains(
            "AddPatchDelta()",
            Assert
                .Throws<InvalidOperationException>(() => bare.MapPatchDelta<Thing>("/{id}", t => t.AllowAll()))
                .Message
        );
    }

    private sealed record Keyless(string A, [property: Column("a"), DeltaObjectVersion] string B);
}
