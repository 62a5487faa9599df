using System.Net.Http.Headers;
using System.Text.RegularExpressions;

namespace PatchDelta.Tests;

/// <summary>A curl command on a page, and the response that the page prints for it.</summary>
internal sealed partial class Exchange(string command, string response)
{
    private readonly string[] _head = response.Split("\n\n")[0].TrimEnd().Split('\n');
    private readonly string _body = response.Split("\n\n", 2).ElementAtOrDefault(1) ?? "";

    public int Status => int.Parse(_head[0].Split(' ')[1], null);

    /// <summary>Compares the status line, the headers that the page prints, and the whole body.</summary>
    /// <returns>Both responses, or null if they agree.</returns>
    public async Task<string?> FindMismatchAsync(HttpClient client)
    {
        using var request = Request();
        using var answer = await client.SendAsync(request);
        var body = await answer.Content.ReadAsStringAsync();
        string[] head =
        [
            $"HTTP/{answer.Version} {(int)answer.StatusCode} {answer.ReasonPhrase}",
            .. answer.Headers.Concat(answer.Content.Headers).Select(h => $"{h.Key}: {string.Join(", ", h.Value)}"),
        ];

        return _head.All(head.Contains) && IsPrinted(body)
            ? null
            : $"{command}\nThe page prints:\n{response}\nThe app answers:\n{string.Join('\n', head)}\n\n{body}\n\n";
    }

    private bool IsPrinted(string body) =>
        _body.Length == 0 || body.Length == 0
            ? _body == body
            : JToken.DeepEquals(JToken.Parse(_body), JToken.Parse(body));

    private HttpRequestMessage Request()
    {
        var words = new Queue<string>(Word().Matches(command).Select(m => m.Groups["word"].Value).Skip(1));
        var request = new HttpRequestMessage();

        // What curl sends unless it is told otherwise.
        var contentType = "application/x-www-form-urlencoded";
        while (words.TryDequeue(out var word))
        {
            switch (word)
            {
                case "-i" or "\\":
                    break;
                case "-X":
                    request.Method = new HttpMethod(words.Dequeue());
                    break;
                case "-d":
                    request.Content = new StringContent(words.Dequeue());
                    break;
                case "-H" when words.Peek().StartsWith("Content-Type: ", StringComparison.Ordinal):
                    contentType = words.Dequeue().Split(": ")[1];
                    break;
                case "-H":
                    var header = words.Dequeue().Split(": ", 2);
                    request.Headers.Add(header[0], header[1]);
                    break;
                default:
                    Assert.StartsWith("http://localhost:", word, StringComparison.Ordinal);
                    request.RequestUri = new Uri(new Uri(word).PathAndQuery, UriKind.Relative);
                    break;
            }
        }

        request.Content?.Headers.ContentType = MediaTypeHeaderValue.Parse(contentType);
        return request;
    }

    [GeneratedRegex(@"'(?<word>[^']*)'|(?<word>\S+)")]
    private static partial Regex Word();
}
