using Microsoft.AspNetCore.Mvc;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

#pragma warning disable CA1822 // MVC passes over static methods.

namespace PatchDelta.Tests.Controllers;

public enum Hosting
{
    MinimalApi,
    ApiController,
    PlainController,
    ConventionalRoute,
    WithoutEndpointRouting,
}

[Flags]
public enum Choices
{
    None = 0,
    EfCore = 1,
    Dto = 2,
    Newtonsoft = 4,
    ProblemService = 8,
}

/// <summary>One PATCH at /things/{id}, with the same rules and the same handler in each host.</summary>
internal static class HostApp
{
    public static Task<TestApi> StartAsync(
        Hosting hosting,
        Choices choices,
        TestDatabase database,
        string? connectionString = null
    )
    {
        var address = connectionString ?? database.ConnectionString;
        return choices.HasFlag(Choices.Dto)
            ? StartAsync<CardDto>(hosting, choices, database, address)
            : StartAsync<Card>(hosting, choices, database, address);
    }

    private static Task<TestApi> StartAsync<T>(Hosting hosting, Choices choices, TestDatabase database, string address)
        where T : class =>
        TestApi.StartAsync(
            database,
            app => Map<T>(app, hosting),
            options =>
            {
                options.MaxBodyBytes = 500;
                options.MaxDepth = 8;
                options.UseConnection(_ => Drivers.Connect(database.Server, address));
                if (choices.HasFlag(Choices.EfCore))
                {
                    options.UseDbContext<CardContext>();
                }

                if (choices.HasFlag(Choices.Newtonsoft) && hosting == Hosting.MinimalApi)
                {
                    options.UseNewtonsoftJson();
                }

                options.LockTimeout = TimeSpan.FromSeconds(1);
            },
            services =>
            {
                var mvc = services.AddOnly(ControllersOf<T>(hosting));
                mvc.AddMvcOptions(o => o.EnableEndpointRouting = hosting != Hosting.WithoutEndpointRouting);
                if (choices.HasFlag(Choices.Newtonsoft))
                {
                    mvc.AddNewtonsoftJson();
                }

                if (choices.HasFlag(Choices.ProblemService))
                {
                    services.AddProblemDetails(o =>
                        o.CustomizeProblemDetails = problem => problem.ProblemDetails.Extensions["traceId"] = "t"
                    );
                }

                services.AddDbContext<CardContext>(o =>
                    _ = database.Server == Server.Sqlite ? o.UseSqlite(address) : o.UseNpgsql(address)
                );
                services
                    .AddAuthorizationBuilder()
                    .AddPolicy("admin", policy => policy.RequireRole("admin"))
                    .AddPolicy("adas", policy => policy.RequireAssertion(c => c.Resource is Card { Owner: "ada" }));
                services.AddOpenApi(o => o.AddPatchDelta());
                services.AddEndpointsApiExplorer().AddSwaggerGen(o => o.AddPatchDelta());
            }
        );

    private static Type[] ControllersOf<T>(Hosting hosting)
        where T : class =>
        hosting switch
        {
            Hosting.MinimalApi => [],
            Hosting.ApiController => [typeof(Api<T>)],
            Hosting.PlainController => [typeof(Plain<T>)],
            _ => [typeof(Conventional<T>)],
        };

    private static void Map<T>(WebApplication app, Hosting hosting)
        where T : class
    {
        const string Route = "things/{id}";
        var action = new { controller = typeof(Conventional<T>).Name, action = "Patch" };
        switch (hosting)
        {
            case Hosting.MinimalApi:
                app.MapPatch(Route, (int? page, Patch<T> patch, HttpContext http) => HandleAsync(patch, http))
                    .WithPatchDelta<T>(((IPatchRules<T>)(object)new Rules()).Configure);
                break;
            case Hosting.ConventionalRoute:
                app.MapControllerRoute("things", Route, action);
                break;
            case Hosting.WithoutEndpointRouting:
                app.UseMvc(routes => routes.MapRoute("things", Route, action));
                return;
            default:
                app.MapControllers();
                break;
        }

        app.MapOpenApi();
        app.UseSwagger();
    }

    /// <summary>The header X-Do asks for something other than a plain save.</summary>
    private static async Task<PatchResult<T>> HandleAsync<T>(Patch<T> patch, HttpContext http)
        where T : class
    {
        switch (http.Request.Headers["X-Do"].ToString())
        {
            case "forget":
                return PatchResults.Ok(patch.Updated);
            case "throw":
                throw new NotSupportedException("Not today.");
            case "clash":
                await patch.Connection.ExecuteAsync("UPDATE things SET name = 'same'", transaction: patch.Transaction);
                break;
        }

        return await patch.SaveAsync();
    }

    private sealed class Rules : IPatchRules<Card>, IPatchRules<CardDto>
    {
        public void Configure(PatchEndpointBuilder<Card> builder) =>
            builder
                .AuthorizeEntity("adas")
                .RequireIfMatch()
                .Allow(c => c.Name, c => c.Qty)
                .AllowWithPolicy("admin", c => c.Credit);

        public void Configure(PatchEndpointBuilder<CardDto> builder) =>
            builder
                .From<Card>(c => new CardDto(c.Id, c.Name, c.Qty, c.Credit), card => card.AuthorizeEntity("adas"))
                .RequireIfMatch()
                .Allow(c => c.Name, c => c.Qty)
                .AllowWithPolicy("admin", c => c.Credit);
    }

    [ApiController, Route("things")]
    private sealed class Api<T> : ControllerBase
        where T : class
    {
        [HttpPatch("{id}"), PatchRules<Rules>]
        public async Task<IActionResult> Patch(int? page, Patch<T> patch) => await HandleAsync(patch, HttpContext);
    }

    private sealed class Plain<T> : ControllerBase
        where T : class
    {
        [HttpPatch("things/{id}"), PatchRules<Rules>]
        public async Task<ActionResult<T>> Patch(int? page, [FromBody] Patch<T> patch) =>
            await HandleAsync(patch, HttpContext);
    }

    [PatchRules<Rules>]
    private sealed class Conventional<T> : ControllerBase
        where T : class
    {
        [HttpPatch]
        public Task<PatchResult<T>> Patch(int? page, Patch<T> patch) => HandleAsync(patch, HttpContext);
    }
}
