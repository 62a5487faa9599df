using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Text.Json;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Validation;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Serializers;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Runtime;

/// <summary>
/// What the PATCH endpoints of one host share. The contract, and all that follows from it, is the host's own; the rest
/// is one for the app. The one among the services is that of minimal APIs.
/// </summary>
internal sealed class PatchRuntime
{
    private readonly ConcurrentDictionary<Type, EntityTag> _tags = new();
    private readonly ConcurrentDictionary<Type, Func<string, object?>?> _parsers = new();
    private readonly ConcurrentDictionary<(string Route, string Advice), bool> _warned;
    private readonly ConcurrentDictionary<Type, bool> _coversBody = new();
    private readonly IStorageCatalog _catalog;
    private readonly Lazy<PatchRuntime> _forControllers;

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
        Logger = loggers.CreateLogger(Telemetry.Name);
        Telemetry = new Telemetry(meters);
        _warned = new();
        Aggregates = new();
        Translator = Translator.Of(services);
        _forControllers = new(() => new PatchRuntime(this, HostJson.OfControllers(services)));

        var json = HostJson.OfMinimalApi(services, Options.UsesNewtonsoftJson);
        Contract = CreateContract(json);
        ReaderOptions = CreateReaderOptions(json.Options);
        Options.AppContract = Contract;
        Options.AppWarn = Warn;
    }

    private PatchRuntime(PatchRuntime app, HostJson json)
    {
        _catalog = app._catalog;
        Options = app.Options;
        Logger = app.Logger;
        Telemetry = app.Telemetry;
        _warned = app._warned;
        Aggregates = app.Aggregates;
        Translator = app.Translator;
        _forControllers = app._forControllers;

        Contract = CreateContract(json);
        ReaderOptions = CreateReaderOptions(json.Options);
    }

    public PatchDeltaOptions Options { get; }

    public PatchRuntime ForControllers => _forControllers.Value;

    public Contract Contract { get; }

    public JsonReaderOptions ReaderOptions { get; }

    public Aggregates Aggregates { get; }

    /// <summary>Null in an app that does not translate validation messages.</summary>
    public Translator? Translator { get; }

    public ILogger Logger { get; }

    public Telemetry Telemetry { get; }

    public static PatchRuntime From(IServiceProvider services) =>
        services.GetService<PatchRuntime>()
        ?? throw new InvalidOperationException(
            "PatchDelta's services are not registered. Call builder.Services.AddPatchDelta() before building the app."
        );

    /// <summary>
    /// Logs once that a setup works but is doubtful. The advice must hold nothing that a client sent.
    /// </summary>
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

    private JsonReaderOptions CreateReaderOptions(JsonSerializerOptions json)
    {
        var allowsComments = json.ReadCommentHandling != JsonCommentHandling.Disallow;
        return new JsonReaderOptions
        {
            MaxDepth = Options.MaxDepth,
            AllowTrailingCommas = json.AllowTrailingCommas,
            CommentHandling = allowsComments ? JsonCommentHandling.Skip : JsonCommentHandling.Disallow,
        };
    }

    private Contract CreateContract(HostJson json)
    {
        Contract contract = json.Newtonsoft is { } settings
            ? new NewtonsoftContract(settings, Options.Culture)
            : new SystemTextContract(json.Options, Options.Culture);
        contract.OptsIn = IsStored;
        contract.OptsOut = IsNavigation;
        contract.Closes = IsReadOnly;
        contract.Explains = Options.Refusing.ProblemOf;
        contract.MakesPortableTokens = Options.StoreProviders.Count > 0;
        contract.FreeFormLimit = new JsonSize(Options.MaxJsonColumnTokens, Options.MaxBodyBytes);
        return contract;
    }
}
