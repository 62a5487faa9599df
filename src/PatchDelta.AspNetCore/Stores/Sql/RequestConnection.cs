using System.Data;
using System.Data.Common;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>
/// One request's connection. At the request's end a new one is disposed, and a borrowed one is left as it was found.
/// </summary>
internal sealed class RequestConnection(DbConnection connection, bool isBorrowed) : IDisposable, IAsyncDisposable
{
    private readonly bool _wasClosed = connection.State == ConnectionState.Closed;
    private bool _isService;

    public DbConnection Connection { get; } = connection;

    public bool IsBorrowed { get; } = isBorrowed;

    /// <summary>Whether the app's code can reach it without asking the patch.</summary>
    public bool IsShared => IsBorrowed || _isService;

    /// <summary>Tells one database from another. An open connection may have changed its database.</summary>
    public string Identity =>
        Connection.State == ConnectionState.Closed
            ? Connection.ConnectionString
            : $"{Connection.ConnectionString};{Connection.Database}";

    /// <summary>For the container, which disposes whatever it hands out.</summary>
    public DbConnection AsService()
    {
        _isService = true;
        return IsBorrowed ? new BorrowedConnection(Connection) : Connection;
    }

    public void Dispose()
    {
        if (!IsShared)
        {
            Connection.Dispose();
        }
        else if (IsBorrowed && _wasClosed)
        {
            Connection.Close();
        }
    }

    public ValueTask DisposeAsync()
    {
        if (!IsShared)
        {
            return Connection.DisposeAsync();
        }

        return IsBorrowed && _wasClosed ? new ValueTask(Connection.CloseAsync()) : default;
    }
}
