using System.Data.Common;
using System.Globalization;
using System.Security.Claims;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Shapes;
using PatchDelta.Sql;

namespace PatchDelta.AspNetCore;

/// <summary>
/// Options for all of the app's PATCH endpoints, including the table mapping that they share with
/// <see cref="SqlTable{T}"/>.
/// </summary>
public sealed class PatchDeltaOptions : SqlOptions
{
    /// <summary>
    /// The culture used to read ambiguous dates and numbers, such as <c>01/02/2020</c>. The default is null, which
    /// rejects such values.
    /// </summary>
    public CultureInfo? Culture { get; set; }

    /// <summary>
    /// The maximum size of a request body, in bytes. It also limits how much a JSON Patch can copy. The default is 4
    /// MiB.
    /// </summary>
    public int MaxBodyBytes
    {
        get;
        set => field = Within(value, 256 * 1024 * 1024);
    } = 4 * 1024 * 1024;

    /// <summary>The maximum nesting depth of a request body, up to 200. The default is 64.</summary>
    public int MaxDepth
    {
        get;
        set => field = Within(value, 200);
    } = 64;

    /// <summary>
    /// The maximum number of JSON keys and values in a request body. This limits memory use, because a parsed key or
    /// value can take a hundred times its size in the body. The default is 500,000.
    /// </summary>
    public int MaxJsonTokens
    {
        get;
        set => field = Within(value, int.MaxValue);
    } = 500_000;

    /// <summary>
    /// The maximum number of JSON keys and values in one JSON column, in one member of a merge patch, and in everything
    /// that a JSON Patch adds. A JSON column is also limited to <see cref="MaxBodyBytes"/> characters. A column that is
    /// already over a limit can be changed, but cannot grow. The default is 200,000.
    /// </summary>
    public int MaxJsonColumnTokens
    {
        get;
        set => field = Within(value, int.MaxValue);
    } = 200_000;

    /// <summary>The maximum number of items in a batch. The default is 1,000.</summary>
    public int MaxBatchItems
    {
        get;
        set => field = Within(value, int.MaxValue);
    } = 1000;

    /// <summary>
    /// The most children and links that one request may send, at all levels together. It is also the most that an entity
    /// may have after a patch that adds one. A request that goes past it fails with 413. Default: 5,000.
    /// </summary>
    public int MaxChildRows
    {
        get;
        set => field = Within(value, int.MaxValue);
    } = 5000;

    /// <summary>
    /// The maximum number of operations in a JSON Patch, or in all the JSON Patches of a batch together. The default is
    /// 1,000.
    /// </summary>
    public int MaxOperations
    {
        get;
        set => field = Within(value, int.MaxValue);
    } = 1000;

    /// <summary>The maximum number of validation errors that one response lists. The default is 100.</summary>
    public int MaxViolations
    {
        get;
        set => field = Within(value, int.MaxValue);
    } = 100;

    /// <summary>
    /// The status code of a <c>validation_failed</c> response, either 422 or 400. The default is 422.
    /// </summary>
    public int ValidationStatusCode
    {
        get;
        set =>
            field = value is StatusCodes.Status400BadRequest or StatusCodes.Status422UnprocessableEntity
                ? value
                : throw new ArgumentOutOfRangeException(nameof(value), "The status must be 400 or 422.");
    } = StatusCodes.Status422UnprocessableEntity;

    /// <summary>
    /// Whether <c>If-Match</c> accepts an ETag that a compressing proxy has altered to <c>W/"…"</c>, or by adding a
    /// suffix such as <c>-gzip</c>. This is safe, because the ETag still identifies the same stored values. The default
    /// is false, as RFC 9110 requires.
    /// </summary>
    public bool AcceptWeakTags { get; set; }

    /// <summary>
    /// Returns the user to record in <see cref="AuditEntry.Actor"/>. By default, it is the first that exists of the
    /// name identifier claim, the <c>sub</c> claim and the user's name.
    /// </summary>
    public Func<HttpContext, string?> AuditActor
    {
        get;
        set => field = Guard.NotNull(value);
    } =
        http =>
            http.User.FindFirstValue(ClaimTypes.NameIdentifier)
            ?? http.User.FindFirstValue("sub")
            ?? http.User.Identity?.Name;

    /// <summary>
    /// Is called once for each error response, after the rollback and just before the response is written. Return your own
    /// result to send that instead, or null to send the usual problem details with any text that you have reworded.
    /// The patch stays unsaved whatever you return. The default is null.
    /// </summary>
    public Func<HttpContext, PatchRefusal, IResult?>? OnRefusal { get; set; }

    /// <summary>
    /// The most keys and values in the documents that a batch sends, and again in those that it loads. They are all in
    /// memory at once, several times over.
    /// </summary>
    internal int MaxBatchTokens => Math.Max(1, MaxJsonColumnTokens / 2);

    internal Func<IServiceProvider, DbConnection>? ConnectionFactory { get; private set; }

    /// <summary>By the type that the app names each by.</summary>
    internal OrderedDictionary<Type, Func<IServiceProvider, IStoreProvider>> StoreProviders { get; } = [];

    internal RefusingExceptions Refusing { get; } = new();

    internal bool UsesNewtonsoftJson { get; private set; }

    internal Contract? AppContract { get; set; }

    internal Action<string, string>? AppWarn { get; set; }

    internal override Contract Contract => AppContract ?? base.Contract;

    /// <summary>
    /// Sets how the database connection for a request is created. By default, it comes from the app's
    /// <see cref="DbDataSource"/> service, or otherwise from its <see cref="DbConnection"/> service.
    /// </summary>
    /// <param name="create">
    /// Takes the request's services and returns a connection, which is opened when needed. A new connection is disposed
    /// when the request ends. A shared one, such as a DbContext's, is left as it was found. The first request calls the
    /// function twice to find out which kind it returns.
    /// </param>
    public PatchDeltaOptions UseConnection(Func<IServiceProvider, DbConnection> create)
    {
        ConnectionFactory = Guard.NotNull(create);
        return this;
    }

    /// <summary>
    /// Uses the settings of <c>AddNewtonsoftJson</c> for member names, converters and responses. By default, the app's
    /// System.Text.Json options for HTTP are used.
    /// </summary>
    public PatchDeltaOptions UseNewtonsoftJson()
    {
        UsesNewtonsoftJson = true;
        return this;
    }

    /// <summary>
    /// Makes the request fail with 422 when your code throws this exception, or one that is derived from it: in a setter or a
    /// constructor, a <c>Map</c> action, <c>BeforeSave</c>, a handler or <c>SaveChanges</c>. Nothing is saved. Use it for the
    /// exceptions with which your entities refuse a value.
    /// </summary>
    /// <param name="message">Returns the sentence that the client is shown.</param>
    public PatchDeltaOptions RefuseOn<TException>(Func<TException, string> message)
        where TException : Exception
    {
        ArgumentNullException.ThrowIfNull(message);
        Refusing.Add(typeof(TException), exception => message((TException)exception));
        return this;
    }

    internal override void Warn(Type type, string advice) => AppWarn?.Invoke(type.Name, advice);

    private static int Within(int value, int most)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(value, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(value, most);
        return value;
    }
}
