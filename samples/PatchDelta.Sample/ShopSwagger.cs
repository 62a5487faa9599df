using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Authorization;
using Microsoft.OpenApi;
using Newtonsoft.Json.Linq;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace PatchDelta.Sample;

internal static class ShopSwagger
{
    public static void AddShopSwagger(this IServiceCollection services)
    {
        // Swashbuckle reads MVC's JSON options, not those of minimal APIs.
        services.Configure<Microsoft.AspNetCore.Mvc.JsonOptions>(options =>
            options.JsonSerializerOptions.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.CamelCase))
        );
        services.AddEndpointsApiExplorer();
        services.AddSwaggerGen(options =>
        {
            options.AddPatchDelta();
            options.SwaggerDoc("v1", new OpenApiInfo { Title = "PatchDelta shop", Version = "v1" });
            options.SupportNonNullableReferenceTypes();

            // Without this, a customer's address is not described as nullable in responses.
            options.UseAllOfToExtendReferenceSchemas();
            options.MapType<JObject>(() =>
                new OpenApiSchema { Type = JsonSchemaType.Object, AdditionalProperties = new OpenApiSchema() }
            );
            options.MapType<JToken>(() => new OpenApiSchema());
            options.AddSecurityDefinition(
                "bearer",
                new OpenApiSecurityScheme
                {
                    Type = SecuritySchemeType.Http,
                    Scheme = "bearer",
                    Description = "For orders: the accessToken from POST /sign-in/ada.",
                }
            );
            options.OperationFilter<SignInFilter>();
        });
    }

    public static void UseShopSwagger(this WebApplication app)
    {
        app.UseSwagger();
        app.UseSwaggerUI(options =>
        {
            options.RoutePrefix = "";
            options.SwaggerEndpoint("/swagger/v1/swagger.json", "PatchDelta shop");
        });
    }

    private sealed class SignInFilter : IOperationFilter
    {
        public void Apply(OpenApiOperation operation, OperationFilterContext context)
        {
            if (context.ApiDescription.ActionDescriptor.EndpointMetadata.OfType<IAuthorizeData>().Any())
            {
                operation.Security =
                [
                    new OpenApiSecurityRequirement
                    {
                        [new OpenApiSecuritySchemeReference("bearer", context.Document)] = [],
                    },
                ];
            }
        }
    }
}
