using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Text.Json;
using Microsoft.AspNetCore.Mvc;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.AspNetCore.Responses;
using PatchDelta.Serializers;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>What all of an app's PATCH endpoints share.</summary>
internal sealed class PatchRuntime
{
    private readonly ConcurrentDictionary<Type, EntityTag> _tags = new();
    private readonly ConcurrentDictionary<Type, Func<string, object?>?> _parsers = new();

    public PatchRuntime(
        IOptions<PatchDeltaOptions> options,
        IServiceProvider services,
        ILoggerFactory loggers,
        IMeterFactory meters
    )
    {
        Options = options.Value;
        var json = services
            .GetRequiredService<IOptions<Microsoft.AspNetCore.Http.Json.JsonOptions>>()
            .Value.SerializerOptions;
        Options.AppContract = Contract = Options.UsesNewtonsoftJson
            ? new NewtonsoftContract(
                services.GetRequiredService<IOptions<MvcNewtonsoftJsonOptions>>().Value.SerializerSettings,
                Options.Culture
            )
            {
                OptsIn = Options.IsColumn,
            }
            : new SystemTextContract(json, Options.Culture) { OptsIn = Options.IsColumn };
        ReaderOptions = new JsonReaderOptions
        {
            MaxDepth = Options.MaxDepth,
            AllowTrailingCommas = json.AllowTrailingCommas,
            CommentHandling =
                json.ReadCommentHandling == JsonCommentHandling.Disallow
                    ? JsonCommentHandling.Disallow
                    : JsonCommentHandling.Skip,
        };
        Logger = loggers.CreateLogger(Telemetry.Name);
        Telemetry = new Telemetry(meters);
    }

    public PatchDeltaOptions Options { get; }

    public Contract Contract { get; }

    public JsonReaderOptions ReaderOptions { get; }

    public ILogger Logger { get; }

    public Telemetry Telemetry { get; }

    public static PatchRuntime From(IServiceProvider services) =>
        services.GetService<PatchRuntime>()
        ?? throw new InvalidOperationException(
            "PatchDelta's services are missing. Call builder.Services.AddPatchDelta() before building the app."
        );

    public EntityTag TagOf(Type type) =>
        _tags.GetOrAdd(type, static (t, self) => new EntityTag(self.Contract.EntityOf(t), self.Options.MapOf(t)), this);

    /// <summary>Reads a route value or a claim as the type, giving null for text that does not parse. Null itself if the type has no text form.</summary>
    public Func<string, object?>? ParserOf(Type type) =>
        _parsers.GetOrAdd(Nullable.GetUnderlyingType(type) ?? type, TextParser.For, Contract);
}
