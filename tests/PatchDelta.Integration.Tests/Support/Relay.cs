using System.Data.Common;
using System.Net;
using System.Net.Sockets;

namespace PatchDelta.Tests;

/// <summary>Stands between a driver and a test database on loopback, to count round trips and to break the line at a chosen moment.</summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly int _serverPort;
    private volatile bool _serverSpokeLast = true;

    public Relay(TestDatabase database)
    {
        var settings = new DbConnectionStringBuilder { ConnectionString = database.ConnectionString };
        Assert.SkipUnless(
            settings[settings.ContainsKey("Host") ? "Host" : "Server"] is "127.0.0.1" or "localhost",
            "The relay serves only a database on loopback."
        );
        _serverPort = int.Parse((string)settings["Port"], System.Globalization.CultureInfo.InvariantCulture);
        _listener.Start();
        (settings["Port"], settings["SslMode"]) = (
            ((IPEndPoint)_listener.LocalEndpoint).Port,
            database.Server == Server.MariaDb ? "None" : "Disable"
        );
        ConnectionString = settings.ConnectionString;
        _ = AcceptAsync();
    }

    public string ConnectionString { get; }

    public int RoundTrips { get; set; }

    /// <summary>The server gets the next COMMIT, and the client no answer.</summary>
    public bool BreaksAtCommit { get; set; }

    public void Dispose() => _listener.Dispose();

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = ServeAsync(await _listener.AcceptTcpClientAsync());
        }
    }

    private async Task ServeAsync(TcpClient client)
    {
        using var server = new TcpClient { NoDelay = true };
        using var owned = client;
        await server.ConnectAsync(IPAddress.Loopback, _serverPort);
        var isDoomed = false;
        await Task.WhenAny(PumpAsync(client, server, bytes =>
            {
                (RoundTrips, _serverSpokeLast) = (RoundTrips + (_serverSpokeLast ? 1 : 0), false);
                isDoomed = BreaksAtCommit && (bytes.Span.IndexOf("COMMIT\0"u8) >= 0 || bytes.Span.EndsWith("commit"u8));
                return true;
            }), PumpAsync(server, client, _ => (_serverSpokeLast = true) && !isDoomed));
    }

    private static async Task PumpAsync(TcpClient from, TcpClient to, Func<ReadOnlyMemory<byte>, bool> passes)
    {
        var buffer = new byte[65536];
        while (await from.GetStream().ReadAsync(buffer) is > 0 and var length && passes(buffer.AsMemory(0, length)))
        {
            await to.GetStream().WriteAsync(buffer.AsMemory(0, length));
        }
    }
}
