using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Text;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.AspNetCore.JsonPatch;
using PatchDelta.AspNetCore.Responses;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.AspNetCore.Validation;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Running;
using PatchDelta.Sql.Statements;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>The handler's <see cref="Patch{T}"/>, as the filter finds it among the request's features.</summary>
internal interface IPatchPlaceholder
{
    void Fill(PatchRequest request);
}

/// <summary>One request on its way through the filter. Each step fills in what the later ones read, in the order below.</summary>
internal sealed class PatchRequest(PatchEndpoint endpoint, HttpContext http)
{
    private WriteSession? _session;
    private string? _outcome;

    public PatchEndpoint Endpoint { get; } = endpoint;

    public HttpContext Http { get; } = http;

    public PatchDeltaOptions Options => Endpoint.Runtime.Options;

    /// <summary>For the generated loader. A part that a scope gives is filled in when loading.</summary>
    public Condition[] Key { get; set; } = [];

    public bool IsJsonPatch { get; set; }

    /// <summary>The declared charset; null for UTF-8.</summary>
    public Encoding? Charset { get; set; }

    /// <summary>Rented, until the body is parsed.</summary>
    public ArraySegment<byte> Bytes { get; set; }

    public Operation[]? Operations { get; set; }

    public JObject Body { get; set; } = null!;

    public Condition[] Scope { get; set; } = [];

    /// <summary>The row as it was read under its lock; null without a database.</summary>
    public StoredRow? Row { get; set; }

    public object Original { get; set; } = null!;

    public ChangeSet Changes { get; set; } = null!;

    public FaultList? Faults { get; set; }

    /// <summary>The handler has had the connection or the transaction, and may have written with them.</summary>
    public bool HasLentConnection { get; private set; }

    /// <summary>The entity as committed.</summary>
    public object? Stored { get; set; }

    /// <summary>The request's transaction. Asking for it makes the connection, but does not open it.</summary>
    public WriteSession Session =>
        _session ??= new WriteSession(
            Database.Of(
                Endpoint.Connections?.For(Http.RequestServices)
                    ?? throw new InvalidOperationException(
                        "This endpoint has no database, so its handler stores patch.Updated itself. To save with PatchDelta, call options.UseConnection(…) in AddPatchDelta()."
                    ),
                null,
                Options.Dialect
            ),
            Options.LockTimeout
        );

    public TableSql Table => field ??= Endpoint.Map.In(Session.Database.Dialect);

    public Sql.Dialects.Dialect? Dialect => _session?.Database.Dialect ?? Options.Dialect?.Rules;

    /// <summary>For telemetry: what was done, or the refusal's code.</summary>
    public string Outcome
    {
        get => _outcome ?? (Http.RequestAborted.IsCancellationRequested ? "cancelled" : "error");
        set => _outcome = value;
    }

    public bool HasOutcome => _outcome is not null;

    [return: NotNullIfNotNull(nameof(refusal))]
    public ProblemResult? Refuse(ProblemResult? refusal)
    {
        if (refusal is not null)
        {
            Outcome = refusal.Code ?? "bad_route";
            Endpoint.Runtime.Logger.Refused(Endpoint.Route, refusal.Status, Outcome);
        }

        return refusal;
    }

    public Database Lend()
    {
        HasLentConnection = true;
        return Session.Database;
    }

    public void ReturnBytes()
    {
        if (Bytes.Array is { } rented)
        {
            Bytes = default;
            ArrayPool<byte>.Shared.Return(rented);
        }
    }

    /// <summary>Rolls back what is not committed, and gives back the lock and the connection. It can be called again.</summary>
    public ValueTask ReleaseAsync()
    {
        ReturnBytes();
        return _session?.DisposeAsync() ?? default;
    }
}
