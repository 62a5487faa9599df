using Microsoft.AspNetCore.Http;

namespace PatchDelta.Benchmarks;

/// <summary>What the hand-written contenders bind. Null means "no change", and a line with no id is new.</summary>
internal sealed record OrderPatch(string? Note, LinePatch[]? Lines)
{
    public const int LongestNote = 200;

    public bool IsValid =>
        Note is not { Length: > LongestNote } && Array.TrueForAll(Lines ?? [], line => line is { IsValid: true });

    /// <summary>Every change moves the order's version, so that is enough for a tag.</summary>
    public static IResult Answer<TLine>(OrderOf<TLine> order, HttpResponse response)
        where TLine : OrderLine
    {
        response.Headers.ETag = $"\"{order.Version}\"";
        return Results.Ok(order);
    }

    /// <summary>Edits the stored lines in place. It gives null if an id is sent twice or is not one of theirs.</summary>
    public LineChanges<TLine>? Reconcile<TLine>(List<TLine> stored)
        where TLine : OrderLine, new()
    {
        var changes = new LineChanges<TLine>([], [], []);
        if (Lines is null)
        {
            return changes;
        }

        var unsent = stored.ToDictionary(line => line.Id);
        foreach (var sent in Lines)
        {
            if (sent.Id is not { } id)
            {
                var added = new TLine();
                sent.ApplyTo(added);
                changes.Added.Add(added);
            }
            else if (!unsent.Remove(id, out var line))
            {
                return null;
            }
            else if (sent.ApplyTo(line))
            {
                changes.Edited.Add(line);
            }
        }

        changes.Removed.AddRange(unsent.Values);
        return changes;
    }
}

internal sealed record LinePatch(int? Id, int? ProductId, int? Quantity, decimal? Price)
{
    public bool IsValid => Quantity is >= 1 || (Quantity is null && Id is not null);

    /// <summary>Gives whether the line has changed.</summary>
    public bool ApplyTo(OrderLine line)
    {
        var before = (line.ProductId, line.Quantity, line.Price);
        line.ProductId = ProductId ?? line.ProductId;
        line.Quantity = Quantity ?? line.Quantity;
        line.Price = Price ?? line.Price;
        return before != (line.ProductId, line.Quantity, line.Price);
    }
}

internal sealed record LineChanges<TLine>(List<TLine> Added, List<TLine> Edited, List<TLine> Removed);
