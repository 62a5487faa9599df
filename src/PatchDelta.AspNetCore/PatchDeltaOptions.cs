using System.Data.Common;
using System.Globalization;
using System.Security.Claims;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Shapes;
using PatchDelta.Sql;

namespace PatchDelta.AspNetCore;

/// <summary>
/// The app's settings for its PATCH endpoints, and the mapping that they share with <see cref="SqlTable{T}"/>.
/// </summary>
public sealed class PatchDeltaOptions : SqlOptions
{
    /// <summary>
    /// Reads ambiguous dates and numbers, such as <c>01/02/2020</c>, as this culture does. Default: none, and they are
    /// refused.
    /// </summary>
    public CultureInfo? Culture { get; set; }

    /// <summary>The largest body, and the most that a JSON Patch may copy. Default: 4 MiB.</summary>
    public int MaxBodyBytes
    {
        get;
        set => field = Within(value, 256 * 1024 * 1024);
    } = 4 * 1024 * 1024;

    /// <summary>How deeply a body may nest, at most 200. Default: 64.</summary>
    public int MaxDepth
    {
        get;
        set => field = Within(value, 200);
    } = 64;

    /// <summary>
    /// The most keys and values in a body. Each takes up to a hundred times its bytes in memory. Default: 500,000.
    /// </summary>
    public int MaxJsonTokens
    {
        get;
        set => field = Within(value, int.MaxValue);
    } = 500_000;

    /// <summary>
    /// The most keys and values in one member of a merge patch, in all that a JSON Patch adds, and in one JSON column,
    /// whose text is also held to <see cref="MaxBodyBytes"/> characters. A column that is already larger can change but
    /// not grow. Default: 200,000.
    /// </summary>
    public int MaxJsonColumnTokens
    {
        get;
        set => field = Within(value, int.MaxValue);
    } = 200_000;

    /// <summary>The most items in a batch. Default: 1,000.</summary>
    public int MaxBatchItems
    {
        get;
        set => field = Within(value, int.MaxValue);
    } = 1000;

    /// <summary>The most operations in a JSON Patch, or in all those of a batch. Default: 1,000.</summary>
    public int MaxOperations
    {
        get;
        set => field = Within(value, int.MaxValue);
    } = 1000;

    /// <summary>The most violations in one answer. Default: 100.</summary>
    public int MaxViolations
    {
        get;
        set => field = Within(value, int.MaxValue);
    } = 100;

    /// <summary>The status of <c>validation_failed</c>: 422 or 400. Default: 422.</summary>
    public int ValidationStatusCode
    {
        get;
        set =>
            field = value is StatusCodes.Status400BadRequest or StatusCodes.Status422UnprocessableEntity
                ? value
                : throw new ArgumentOutOfRangeException(nameof(value), "The status must be 400 or 422.");
    } = StatusCodes.Status422UnprocessableEntity;

    /// <summary>
    /// Lets <c>If-Match</c> take a tag as a compressing proxy rewrites it: <c>W/"…"</c>, or with a suffix such as
    /// <c>-gzip</c>. That is safe, since the tag still stands for the same stored values. Default: false, as RFC 9110
    /// asks.
    /// </summary>
    public bool AcceptWeakTags { get; set; }

    /// <summary>
    /// Names the actor of an audit entry. Default: the user's name identifier, else the <c>sub</c> claim, else the
    /// name.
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
    /// The most keys and values in the documents that a batch sends, and again in those that it loads. They are all in
    /// memory at once, several times over.
    /// </summary>
    internal int MaxBatchTokens => Math.Max(1, MaxJsonColumnTokens / 2);

    internal Func<IServiceProvider, DbConnection>? ConnectionFactory { get; private set; }

    /// <summary>By the type that the app names each by.</summary>
    internal OrderedDictionary<Type, Func<IServiceProvider, IStoreProvider>> StoreProviders { get; } = [];

    internal bool UsesNewtonsoftJson { get; private set; }

    internal Contract? AppContract { get; set; }

    internal Action<string, string>? AppWarn { get; set; }

    internal override Contract Contract => AppContract ?? base.Contract;

    /// <summary>
    /// Says how to make a request's connection. Default: from the app's <see cref="DbDataSource"/>, else its own
    /// <see cref="DbConnection"/> service.
    /// </summary>
    /// <param name="create">Gets the request's services, and returns a connection, which is opened when needed. A new
    /// one is disposed with the request; a borrowed one, such as a DbContext's, is left as it was found. To tell which,
    /// the first request calls this twice.</param>
    public PatchDeltaOptions UseConnection(Func<IServiceProvider, DbConnection> create)
    {
        ConnectionFactory = Guard.NotNull(create);
        return this;
    }

    /// <summary>
    /// Takes names, converters and responses from the settings of <c>AddNewtonsoftJson</c>. Default: the HTTP options
    /// of System.Text.Json.
    /// </summary>
    public PatchDeltaOptions UseNewtonsoftJson()
    {
        UsesNewtonsoftJson = true;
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
