using System.Net;
using System.Net.Sockets;
using Npgsql;

namespace PatchDelta.Benchmarks;

/// <summary>
/// Stands between the app and PostgreSQL on loopback, and holds back what the app sends for a millisecond. Each direction
/// has a thread, since only a thread's own sleep is that exact.
/// </summary>
internal sealed class SlowRelay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly int _serverPort;

    public SlowRelay(string connectionString)
    {
        var settings = new NpgsqlConnectionStringBuilder(connectionString);
        _serverPort = settings.Host is "127.0.0.1" or "localhost"
            ? settings.Port
            : throw new InvalidOperationException("The relay serves only a database on loopback.");
        _listener.Start();
        settings.Port = ((IPEndPoint)_listener.LocalEndpoint).Port;
        ConnectionString = settings.ConnectionString;
        _ = AcceptAsync();
    }

    public string ConnectionString { get; }

    public void Dispose() => _listener.Dispose();

    private static void StartPump(Socket from, Socket to, bool delays) =>
        new Thread(() => Pump(from, to, delays)) { IsBackground = true }.Start();

    private static void Pump(Socket from, Socket to, bool delays)
    {
        var buffer = new byte[65536];
        try
        {
            while (from.Receive(buffer) is > 0 and var length)
            {
                if (delays)
                {
                    Thread.Sleep(1);
                }

                to.Send(buffer.AsSpan(0, length));
            }
        }
        catch (Exception e) when (e is SocketException or ObjectDisposedException)
        {
            // The other direction has ended.
        }

        to.Dispose();
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            var app = await _listener.AcceptSocketAsync();
            app.NoDelay = true;
            var server = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            server.Connect(IPAddress.Loopback, _serverPort);
            StartPump(app, server, delays: true);
            StartPump(server, app, delays: false);
        }
    }
}
