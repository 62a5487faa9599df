using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;
using PatchDelta.Tests.Aggregates;

namespace PatchDelta.Tests.Creation;

/// <summary>No creation reaches outside what the caller may have.</summary>
public class CreationAccessTests
{
    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task Another_tenants_row_is_not_found_and_stays_as_it_is(Server server)
    {
        await using var settings = await Settings.StartAsync(server);

        var refused = await settings.RefusesAsync("theirs", "{'value':'x'}", 404);

        Assert.Equal((await settings.RefusesAsync("new", "{'value':'x'}", 404, "If-Match: *")).Text, refused.Text);
        Assert.Equal(refused.Text, (await settings.RefusesAsync("theirs", "{'weight':0}", 404)).Text);
    }

    [Fact]
    public async Task A_null_scope_never_creates()
    {
        await using var settings = await Settings.StartAsync(more: setting =>
            setting.Scope(s => s.Code, http => http.User.Identity?.Name)
        );

        await settings.RefusesAsync("new", "{'value':'x'}", 404);
        await settings.CreatesAsync("{'value':'x'}", "X-User: ada");

        Assert.Equal("a|ada", await settings.ReadAsync("SELECT tenant, code FROM settings WHERE name = 'new'"));
    }

    [Fact]
    public async Task A_key_that_is_also_a_scope_must_have_the_scopes_value()
    {
        await using var settings = await Settings.StartAsync(more: setting =>
            setting.Scope(s => s.Name, http => http.User.Identity?.Name)
        );

        await settings.RefusesAsync("new", "{'value':'x'}", 404, "X-User: ada");
        await settings.CreatesAsync("{'value':'x'}", "X-User: new");
    }

    [Fact]
    public async Task Conditions_and_policies_judge_the_filled_entity()
    {
        await using var settings = await Settings.StartAsync(more: setting =>
            setting.Where((s, _) => s.Value.StartsWith('x')).AuthorizeEntity("light")
        );

        await settings.RefusesAsync("new", "{'value':'y'}", 404);
        await settings.RefusesAsync("old", "{'value':'x'}", 404);
        await settings.RefusesAsync("new", "{'value':'x','weight':5}", 403);
        Assert.Equal("/value invalid", (await settings.RefusesAsync("new", "{}", 422)).Violations);
        await settings.CreatesAsync("{'value':'x'}");
    }

    [Fact]
    public async Task Behind_a_DTO_they_judge_the_entity_once_it_has_the_values()
    {
        await using var settings = await Settings.StartAsync(
            Server.Sqlite,
            app =>
                app.MapPatchDelta<SettingDto>("/settings/{name}", dto =>
                    Settings
                        .BehindDto(dto, source =>
                            source
                                .Map(d => d.IsOn, (s, _) => s.Weight = 5)
                                .Where((s, _) => s.Value == "x")
                                .AuthorizeEntity("light")
                        )
                        .Where((d, _) => d.Code is null)
                ),
            services: null
        );

        await settings.RefusesAsync("new", "{'text':'y'}", 404);
        await settings.RefusesAsync("new", "{'text':'x','code':'c'}", 404);
        await settings.RefusesAsync("new", "{'text':'x','isOn':true}", 403);
        await settings.CreatesAsync("{'text':'x'}");
    }

    [Fact]
    public async Task A_member_under_a_policy_cannot_be_kept_from_its_columns_default()
    {
        await using var settings = await Settings.StartAsync(more: setting =>
            setting.AllowWithPolicy("admin", s => s.Enabled)
        );

        await settings.RefusesAsync("new", "{'value':'x','enabled':false}", 403);
        await settings.CreatesAsync("{'value':'x'}");
        (await settings.SendAsync("other", "{'value':'x','enabled':false}", "X-User: admin")).Is(201);

        Assert.Equal("1|none|7", await settings.ReadAsync(Settings.Defaults));
    }

    [Fact]
    public async Task A_reference_must_name_a_row_that_the_caller_can_see()
    {
        await using var settings = await Settings.StartAsync(more: setting =>
            setting.Reference<Folder>(s => s.FolderId, (folder, http) => folder.Tenant == Shop.TenantOf(http))
        );

        Assert.Equal(
            "/folderId not_found",
            (await settings.RefusesAsync("new", "{'value':'x','folderId':9}", 422)).Violations
        );
        await settings.CreatesAsync("{'value':'x','folderId':1}");
    }

    [Fact]
    public async Task So_must_one_that_a_scope_takes_from_the_request()
    {
        await using var settings = await Settings.StartAsync(more: setting =>
            setting
                .Scope(s => s.FolderId, http => http.Request.Headers["X-Folder"])
                .Reference<Folder>(s => s.FolderId, (folder, http) => folder.Tenant == Shop.TenantOf(http))
        );

        await settings.RefusesAsync("new", "{'value':'x'}", 422, "X-Folder: 9");
        await settings.CreatesAsync("{'value':'x'}", "X-Folder: 1");
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task A_row_that_is_stored_outside_its_scope_is_undone(Server server)
    {
        var commits = 0;
        await using var settings = await Settings.StartAsync(server, setting => setting
                .Audit()
                .BeforeSave(patch => patch.Set(s => s.Tenant, "b"))
                .AfterCommit(
                    (_, _) =>
                    {
                        commits++;
                    }
                ));

        await settings.RefusesAsync("new", "{'value':'x'}", 404);

        Assert.Equal(0, commits);
    }

    [EfCoreOnly("Only EF Core has Query and query filters.")]
    public sealed class OnEfCore : IOnEfCore
    {
        [Theory]
        [OnEachServer]
        public async Task A_new_row_must_be_found_through_the_query_and_the_filters(Server server)
        {
            await using var settings = await Settings.StartAsync(server, setting =>
                setting.Audit().Query((all, _) => all.Where(s => s.Weight < 5))
            );

            await settings.RefusesAsync("new", "{'value':'deleted'}", 404);
            await settings.RefusesAsync("new", "{'value':'x','weight':5}", 404);
            await settings.CreatesAsync("{'value':'x'}");
        }

        [Theory]
        [OnEachServer]
        public async Task A_row_that_they_hide_is_not_created_again(Server server)
        {
            await using var settings = await Settings.StartAsync(server, setting =>
                setting.Query((all, _) => all.Where(s => s.Weight < 5))
            );

            await settings.Database.RunAsync("UPDATE settings SET value = 'deleted' WHERE name = 'old'");
            await settings.RefusesAsync("old", "{'value':'x'}", 404);

            await settings.Database.RunAsync("UPDATE settings SET value = 'x', weight = 5 WHERE name = 'old'");
            await settings.RefusesAsync("old", "{'value':'x'}", 404);
        }

        [Fact]
        public async Task A_refused_entity_leaves_the_context_and_the_apps_own_stay()
        {
            await using var settings = await Settings.StartAsync(
                Server.Sqlite,
                app =>
                {
                    app.Use(
                        async (http, next) =>
                        {
                            var context = http.RequestServices.GetRequiredService<SettingContext>();
                            var folder = await context.Set<Folder>().SingleAsync(f => f.Id == 1);
                            await next(http);
                            folder.Tenant += "+";
                            await context.SaveChangesAsync();
                        }
                    );
                    app.MapPatchDelta<Setting>("/settings/{name}", setting => Settings.Usual(setting));
                },
                services: null
            );

            (await settings.SendAsync("refused", "{'value':'x','code':'taken','folderId':1}")).Is(409);
            await settings.CreatesAsync("{'value':'x','folderId':1}");

            Assert.Equal("new;old;theirs", await settings.ReadAsync("SELECT name FROM settings ORDER BY name"));
            Assert.Equal("a++", await settings.ReadAsync("SELECT tenant FROM folders WHERE id = 1"));
        }
    }
}
