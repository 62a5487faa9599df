using System.Net.Http.Json;
using System.Text.Json;

namespace PatchDelta.Tests.Aggregates;

internal enum LineChange
{
    Add,
    Increment,
    Remove,
}

/// <summary>A write that got a 200, with the line's quantity after it, and its slot if the write set that.</summary>
internal sealed record Acknowledged(LineChange Change, bool IsOfBasket, string Name, int Quantity, int? Slot);

/// <summary>A client that changes one line of basket 1 at a time, and starts over when another came first.</summary>
internal sealed class BasketWriter(HttpClient client, Random random)
{
    private const string Path = "/baskets/1";

    /// <param name="number">Is the write's own, and so serves as a name and as a slot.</param>
    public async Task<Acknowledged> WriteAsync(int number)
    {
        var way = random.Next(3);
        var change = random.GetItems(
            [LineChange.Add, LineChange.Remove, LineChange.Increment, LineChange.Increment],
            1
        )[0];
        var slot = random.Next(2) == 0 ? number : (int?)null;
        while (true)
        {
            var got = (await client.AskAsync(Path)).Is(200);
            var lines = got.Json.Deserialize<Basket>(JsonSerializerOptions.Web).Lines;

            // The first line stays for good, and is the one that writers meet on most.
            var line = change == LineChange.Remove ? lines[^1] : lines[random.Next(2) * random.Next(lines.Count)];
            var isAdded = change == LineChange.Add || (change == LineChange.Remove && lines.Count == 1);
            var write = isAdded
                ? new Acknowledged(LineChange.Add, IsOfBasket: true, $"n{number}", 0, number)
                : new Acknowledged(change, IsOfBasket: true, line.Name, line.Quantity, null);
            if (write.Change == LineChange.Increment)
            {
                write = write with { Quantity = line.Quantity + 1, Slot = slot };
            }

            var done = await (
                way switch
                {
                    0 => ByKeyAsync(write, line),
                    1 => ByArrayAsync(write, lines, got.ETag),
                    _ => ByOwnEndpointAsync(line, slot),
                }
            );
            if (done is not null)
            {
                return done;
            }
        }
    }

    private static BasketLine LineOf(Acknowledged write) => new() { Name = write.Name, Slot = write.Slot.Value };

    private async Task<Acknowledged?> ByKeyAsync(Acknowledged write, BasketLine line)
    {
        var path = $"/lines/id={line.Id}";
        var test = $"{{'op':'test','path':'{path}/quantity','value':{line.Quantity}}}";
        var slot = write.Slot is null ? "" : $",{{'op':'replace','path':'{path}/slot','value':{write.Slot}}}";
        var operations = write.Change switch
        {
            LineChange.Add => $"{{'op':'add','path':'/lines/-','value':{{'name':'{write.Name}','slot':{write.Slot}}}}}",
            LineChange.Remove => $"{test},{{'op':'remove','path':'{path}'}}",
            _ => $"{test},{{'op':'replace','path':'{path}/quantity','value':{write.Quantity}}}{slot}",
        };

        var answer = await client.AskAsync(Path, Requests.Body($"[{operations}]"));

        var mayBeLate = write.Change != LineChange.Add;
        return Outcome(answer, mayBeLate ? 409 : null, write);
    }

    private async Task<Acknowledged?> ByArrayAsync(Acknowledged write, List<BasketLine> lines, string tag)
    {
        var line = lines.Find(line => line.Name == write.Name);
        switch (write.Change)
        {
            case LineChange.Add:
                lines.Add(LineOf(write));
                break;
            case LineChange.Remove:
                lines.Remove(line);
                break;
            default:
                (line.Quantity, line.Slot) = (write.Quantity, write.Slot ?? line.Slot);
                break;
        }

        return Outcome(
            await client.AskAsync(Path, JsonContent.Create(new { lines }), [$"If-Match: {tag}"]),
            412,
            write
        );
    }

    /// <summary>That endpoint adds one to the quantity by itself.</summary>
    private async Task<Acknowledged?> ByOwnEndpointAsync(BasketLine line, int? slot)
    {
        var body = Requests.Body(slot is null ? "{}" : $"{{'slot':{slot}}}");
        var answer = await client.AskAsync($"/basket-lines/{line.Id}", body);
        if (answer.Status == 404)
        {
            return null;
        }

        var quantity = answer.Is(200).Json.GetProperty("quantity").GetInt32();
        return new Acknowledged(LineChange.Increment, IsOfBasket: false, line.Name, quantity, slot);
    }

    private static Acknowledged? Outcome(Answer answer, int? statusIfLate, Acknowledged write)
    {
        if (answer.Status == statusIfLate)
        {
            return null;
        }

        answer.Is(200);
        return write;
    }
}
