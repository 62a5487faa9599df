using System.Data.Common;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore;

/// <summary>
/// What a loader can use. The connection opens on first use, so a loader that has its own holds only that one.
/// </summary>
public sealed class LoadContext<T>
    where T : class
{
    private readonly LoaderCall _call;

    internal LoadContext(LoaderCall call) => _call = call;

    /// <summary>The request.</summary>
    public HttpContext HttpContext => _call.Http;

    /// <summary>The patch's connection, open and in <see cref="Transaction"/>.</summary>
    public DbConnection Connection => _call.Connection;

    /// <summary>The patch's transaction.</summary>
    public DbTransaction Transaction => _call.Transaction;

    /// <summary>Cancelled when the client goes away.</summary>
    public CancellationToken CancellationToken => HttpContext.RequestAborted;

    /// <summary>
    /// A route value, as a built-in type or a typed id. If it does not parse, the request is answered with 400.
    /// </summary>
    /// <exception cref="InvalidOperationException">The route has no such value.</exception>
    public TValue Route<TValue>(string name) => (TValue)_call.RouteValue(name, typeof(TValue));

    /// <summary>
    /// Reads one row or none through the column mapping. The query needs no locking clause: the filter sees to the
    /// lock.
    /// </summary>
    /// <param name="sql">A query that gives every mapped column.</param>
    /// <param name="parameters">Its parameters, as Dapper takes them.</param>
    /// <exception cref="InvalidOperationException">It finds more than one row, or lacks a mapped column.</exception>
    public async Task<T?> QueryAsync(string sql, object? parameters = null) =>
        (T?)await _call.QueryAsync(Guard.NotNull(sql), parameters).ConfigureAwait(false);
}
