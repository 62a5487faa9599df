using System.Data.Common;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore;

/// <summary>
/// Gives the function passed to <c>Load</c> access to the request and the database. The connection is opened on first
/// use, so a function that uses its own connection does not open a second one.
/// </summary>
public sealed class LoadContext<T>
    where T : class
{
    private readonly LoaderCall _call;

    internal LoadContext(LoaderCall call) => _call = call;

    /// <summary>The current request's <see cref="Microsoft.AspNetCore.Http.HttpContext"/>.</summary>
    public HttpContext HttpContext => _call.Http;

    /// <summary>The patch's open connection. Run commands on it in <see cref="Transaction"/>.</summary>
    public DbConnection Connection => _call.Connection;

    /// <summary>The patch's transaction.</summary>
    public DbTransaction Transaction => _call.Transaction;

    /// <summary>A token that is cancelled when the request is aborted.</summary>
    public CancellationToken CancellationToken => HttpContext.RequestAborted;

    /// <summary>
    /// Returns a route value, converted to a built-in type or a strongly typed ID. If the value cannot be converted,
    /// the request fails with 400.
    /// </summary>
    /// <exception cref="InvalidOperationException">The route has no such value.</exception>
    public TValue Route<TValue>(string name) => (TValue)_call.RouteValue(name, typeof(TValue));

    /// <summary>
    /// Runs a query and maps its row to the entity, or returns null if it finds no row. The query needs no locking
    /// clause, because PatchDelta locks the row.
    /// </summary>
    /// <param name="sql">A query that returns every mapped column.</param>
    /// <param name="parameters">The query's parameters, in any form that Dapper accepts.</param>
    /// <exception cref="InvalidOperationException">
    /// The query returns more than one row, or does not return a mapped column.
    /// </exception>
    public async Task<T?> QueryAsync(string sql, object? parameters = null) =>
        (T?)await _call.QueryAsync(Guard.NotNull(sql), parameters).ConfigureAwait(false);
}
