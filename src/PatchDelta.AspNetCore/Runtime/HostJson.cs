using System.Text.Json;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Formatters;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Newtonsoft.Json;
using HttpJsonOptions = Microsoft.AspNetCore.Http.Json.JsonOptions;

namespace PatchDelta.AspNetCore.Runtime;

/// <summary>The serializer's settings in one host.</summary>
/// <param name="Options">They always say whether a body may have comments and trailing commas.</param>
/// <param name="Newtonsoft">Null where System.Text.Json gives the contract.</param>
internal sealed record HostJson(JsonSerializerOptions Options, JsonSerializerSettings? Newtonsoft)
{
    private const int UsualDepth = 64;

    public static HostJson OfMinimalApi(IServiceProvider services, bool usesNewtonsoft) =>
        new(Get<HttpJsonOptions>(services).SerializerOptions, usesNewtonsoft ? NewtonsoftOf(services) : null);

    /// <summary>Those of the formatter that writes the JSON of the app's other actions.</summary>
    public static HostJson OfControllers(IServiceProvider services)
    {
        var formatter = Get<MvcOptions>(services)
            .OutputFormatters.FirstOrDefault(f => f is SystemTextJsonOutputFormatter or NewtonsoftJsonOutputFormatter);
        var options = (formatter as SystemTextJsonOutputFormatter)?.SerializerOptions
            ?? Get<JsonOptions>(services).JsonSerializerOptions;

        // MVC stops at 32 levels. A deeper document would be saved, and then fail to be written.
        var deepEnough = new JsonSerializerOptions(options) { MaxDepth = Math.Max(options.MaxDepth, UsualDepth) };
        return new(deepEnough, formatter is NewtonsoftJsonOutputFormatter ? NewtonsoftOf(services) : null);
    }

    private static JsonSerializerSettings NewtonsoftOf(IServiceProvider services) =>
        Get<MvcNewtonsoftJsonOptions>(services).SerializerSettings;

    private static T Get<T>(IServiceProvider services)
        where T : class => services.GetRequiredService<IOptions<T>>().Value;
}
