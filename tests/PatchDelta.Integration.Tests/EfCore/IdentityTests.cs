using Microsoft.AspNetCore.Identity;
using Microsoft.AspNetCore.Identity.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>ASP.NET Core Identity reads the signed-in user through the request's context, ahead of any endpoint.</summary>
[EfCoreOnly("Identity keeps its users in a context.")]
public class IdentityTests
{
    private const string Count = "UPDATE things SET failures = failures + 1, stamp = 'other' WHERE id = '1'";
    private const string State = "SELECT id, phone, failures FROM things ORDER BY id";

    public static MatrixTheoryData<Server, bool> Cases => new(Providers.Servers, [true, false]);

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task UserManager_saves_the_user_that_it_tracked_before_the_patch(Server server, bool findsAgain)
    {
        await using var api = await StartAsync(server, findsAgain);

        await api.AcceptsAsync("{'phoneNumber':'1'}");
        Assert.Equal("1|1|0;2|NULL|0", await api.Database.ReadAsync(State));

        await api.AcceptsAsync("{'phoneNumber':'2'}", $"X-Before-Checks: {Count}");
        Assert.Equal("1|2|1;2|NULL|0", await api.Database.ReadAsync(State));

        (await api.SendAsync("{'phoneNumber':'3'}", $"X-After-Checks: {Count}")).Is(409);
        Assert.Equal("1|2|2;2|NULL|0", await api.Database.ReadAsync(State));
    }

    private static async Task<TestApi> StartAsync(Server server, bool findsAgain)
    {
        var database = await TestDatabase.CreateAsync(server);
        var api = await TestApi.StartAsync(
            database,
            app =>
            {
                app.Use(SignInAsync);
                app.MapPatch("/things/{id}", UpdateAsync)
                    .WithPatchDelta<IdentityUser>(user => user.SavedByHandler().Allow(u => u.PhoneNumber));
            },
            o => o.UseDbContext<Accounts>(),
            services =>
                services
                    .AddDbContext<Accounts>(o => o.UseServer(server, database.ConnectionString))
                    .AddIdentityCore<IdentityUser>()
                    .AddEntityFrameworkStores<Accounts>()
        );
        await using var scope = api.App.Services.CreateAsyncScope();
        await scope.ServiceProvider.GetRequiredService<Accounts>().Database.EnsureCreatedAsync();
        foreach (var id in new[] { "1", "2" })
        {
            await scope
                .ServiceProvider.GetRequiredService<UserManager<IdentityUser>>()
                .CreateAsync(new IdentityUser($"user{id}") { Id = id });
        }

        return api;

        async Task SignInAsync(HttpContext http, RequestDelegate next)
        {
            http.Items["user"] = await http
                .RequestServices.GetRequiredService<UserManager<IdentityUser>>()
                .FindByIdAsync("1");
            await database.RunAsync($"{http.Request.Headers["X-Before-Checks"]}");
            await next(http);
        }

        async Task<IResult> UpdateAsync(Patch<IdentityUser> patch, UserManager<IdentityUser> users, HttpContext http)
        {
            await database.RunAsync($"{http.Request.Headers["X-After-Checks"]}");
            var user = findsAgain ? await users.FindByIdAsync("1") : (IdentityUser)http.Items["user"];
            user.PhoneNumber = patch.Updated.PhoneNumber;
            return (await users.UpdateAsync(user)).Succeeded ? Results.Ok() : Results.BadRequest();
        }
    }

    private sealed class Accounts(DbContextOptions<Accounts> options) : IdentityUserContext<IdentityUser>(options)
    {
        protected override void OnModelCreating(ModelBuilder builder)
        {
            base.OnModelCreating(builder);
            var user = builder.Entity<IdentityUser>().ToTable("things");
            user.Property(u => u.Id).HasColumnName("id");
            user.Property(u => u.PhoneNumber).HasColumnName("phone");
            user.Property(u => u.AccessFailedCount).HasColumnName("failures");
            user.Property(u => u.ConcurrencyStamp).HasColumnName("stamp");
        }
    }
}
