using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Text.Json;
using Microsoft.AspNetCore.Mvc;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;
using PatchDelta.Serializers;
using PatchDelta.Shapes;
using HttpJsonOptions = Microsoft.AspNetCore.Http.Json.JsonOptions;

namespace PatchDelta.AspNetCore.Runtime;

/// <summary>What all of an app's PATCH endpoints share.</summary>
internal sealed class PatchRuntime
{
    private readonly ConcurrentDictionary<Type, EntityTag> _tags = new();
    private readonly ConcurrentDictionary<Type, Func<string, object?>?> _parsers = new();
    private readonly ConcurrentDictionary<(string Route, string Advice), bool> _warned = new();
    private readonly ConcurrentDictionary<Type, bool> _coversBody = new();
    private readonly IStorageCatalog _catalog;

    public PatchRuntime(
        IOptions<PatchDeltaOptions> options,
        IStorageCatalog catalog,
        IServiceProvider services,
        ILoggerFactory loggers,
        IMeterFactory meters
    )
    {
        _catalog = catalog;
        Options = options.Value;
        var json = services.GetRequiredService<IOptions<HttpJsonOptions>>().Value.SerializerOptions;
        Contract = CreateContract(services, json);
        Options.AppContract = Contract;
        var allowsComments = json.ReadCommentHandling != JsonCommentHandling.Disallow;
        ReaderOptions = new JsonReaderOptions
        {
            MaxDepth = Options.MaxDepth,
            AllowTrailingCommas = json.AllowTrailingCommas,
            CommentHandling = allowsComments ? JsonCommentHandling.Skip : JsonCommentHandling.Disallow,
        };
        Logger = loggers.CreateLogger(Telemetry.Name);
        Telemetry = new Telemetry(meters);
        Options.AppWarn = Warn;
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

    /// <summary>Logs once that a setup works but is doubtful. The advice must hold nothing that a client sent.</summary>
    public void Warn(string route, string advice)
    {
        if (_warned.TryAdd((route, advice), true))
        {
            Logger.Doubtful(route, advice);
        }
    }

    public EntityTag TagOf(Type type) =>
        _tags.GetOrAdd(type, static (t, self) => new EntityTag(self.ShapeOf(t), self.StorageOf(t)), this);

    public bool TagCoversBody(Type type) =>
        _coversBody.GetOrAdd(type, static (t, self) => TagCoverage.IsWhole(self.ShapeOf(t), self.StorageOf(t)), this);

    /// <summary>
    /// Reads a route value or a claim as the type, giving null for text that does not parse. Null itself if the type
    /// has no text form.
    /// </summary>
    public Func<string, object?>? ParserOf(Type type) =>
        _parsers.GetOrAdd(Nullable.GetUnderlyingType(type) ?? type, TextParser.For, Contract);

    private bool IsStored(Member member) => _catalog.UseOf(member) == MemberUse.Stored;

    private bool IsNavigation(Member member) => _catalog.UseOf(member) == MemberUse.Navigation;

    private bool IsReadOnly(Member member) => _catalog.UseOf(member) == MemberUse.ReadOnly;

    private EntityShape ShapeOf(Type type) =>
        _catalog.IsView(type) ? Contract.DocumentOf(type) : Contract.EntityOf(type);

    private StorageModel StorageOf(Type type) => _catalog.IsView(type) ? StorageModel.Empty : _catalog.Describe(type);

    private Contract CreateContract(IServiceProvider services, JsonSerializerOptions json)
    {
        if (!Options.UsesNewtonsoftJson)
        {
            return new SystemTextContract(json, Options.Culture)
            {
                OptsIn = IsStored,
                OptsOut = IsNavigation,
                Closes = IsReadOnly,
            };
        }

        var settings = services.GetRequiredService<IOptions<MvcNewtonsoftJsonOptions>>().Value.SerializerSettings;
        return new NewtonsoftContract(settings, Options.Culture)
        {
            OptsIn = IsStored,
            OptsOut = IsNavigation,
            Closes = IsReadOnly,
        };
    }
}
