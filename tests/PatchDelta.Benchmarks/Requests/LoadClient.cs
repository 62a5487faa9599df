using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace PatchDelta.Benchmarks;

/// <summary>A bare socket, which takes little from the server that shares its cores.</summary>
internal static class LoadClient
{
    /// <summary>Sends one request after another until the time is up, and gives the milliseconds of each.</summary>
    public static async Task<List<double>> RunAsync(int port, TimeSpan turn, Func<Request> next)
    {
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await socket.ConnectAsync(IPAddress.Loopback, port);
        var times = new List<double>();
        var buffer = new byte[64 * 1024];
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < turn; )
        {
            var (path, type, body) = next();
            var head =
                $"PATCH {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: {type}\r\nContent-Length: {body.Length}\r\n\r\n";
            byte[] request = [.. Encoding.ASCII.GetBytes(head), .. body];

            var start = clock.Elapsed;
            await socket.SendAsync(request);
            await ReceiveAsync(socket, buffer, path);
            times.Add((clock.Elapsed - start).TotalMilliseconds);
        }

        return times;
    }

    /// <summary>Each contender answers in chunks, so the empty one is the end.</summary>
    private static async Task ReceiveAsync(Socket socket, byte[] buffer, string path)
    {
        for (var length = 0; !buffer.AsSpan(0, length).EndsWith("\r\n0\r\n\r\n"u8); )
        {
            var read = await socket.ReceiveAsync(buffer.AsMemory(length));
            length += read;
            if (read == 0 || !buffer.AsSpan().StartsWith("HTTP/1.1 200"u8))
            {
                throw new InvalidOperationException($"{path} answered {Encoding.UTF8.GetString(buffer, 0, length)}");
            }
        }
    }
}
