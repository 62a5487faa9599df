using System.Security.Claims;
using Microsoft.AspNetCore.Authentication.BearerToken;
using PatchDelta.Sample.Orders;

namespace PatchDelta.Sample;

/// <summary>Stands in for your identity provider: anyone can be anyone, and "grace" is a manager.</summary>
internal static class DemoSignIn
{
    public static void AddShopSignIn(this IServiceCollection services)
    {
        services.AddAuthentication().AddBearerToken();
        services
            .AddAuthorizationBuilder()
            .AddPolicy("manager", policy => policy.RequireRole("manager"))
            .AddPolicy("owner", policy =>
                policy.RequireAssertion(context =>
                    context.Resource is Order order
                    && (order.Owner == context.User.Identity?.Name || context.User.IsInRole("manager"))
                )
            );
    }

    public static void MapDemoSignIn(this IEndpointRouteBuilder app) =>
        app.MapPost("/sign-in/{user}", (string user) =>
            {
                Claim[] claims =
                [
                    new(ClaimTypes.Name, user),
                    new(ClaimTypes.Role, user == "grace" ? "manager" : "customer"),
                ];
                return TypedResults.SignIn(
                    new ClaimsPrincipal(new ClaimsIdentity(claims, BearerTokenDefaults.AuthenticationScheme))
                );
            })
            .Produces<AccessTokenResponse>()
            .WithTags("Sign-in");
}
