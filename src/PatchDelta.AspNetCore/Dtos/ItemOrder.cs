namespace PatchDelta.AspNetCore.Dtos;

/// <summary>An item for the entity's list, and the place in the DTO's list that it had. A new one had none.</summary>
internal readonly record struct ListItem(object? Value, int? Origin);

/// <summary>
/// Puts a changed list into the order in which it is stored. The order that a projection gives it is not stored, unless
/// the client has moved an item.
/// </summary>
internal static class ItemOrder
{
    /// <param name="items">In the order of the DTO's changed list.</param>
    /// <param name="held">The entity's items before the change.</param>
    /// <param name="trace">Which of them the DTO showed, and where.</param>
    public static IEnumerable<object?> Arrange(List<ListItem> items, List<object?> held, ProjectedItems trace)
    {
        var origins = items.Select(item => item.Origin).OfType<int>();
        if (!IsAscending(origins))
        {
            return items.Select(item => item.Value).Concat(trace.Unshown.Select(place => held[place]));
        }

        var unshown = trace.Unshown.Select(place => (Value: held[place], Place: place));
        return unshown.Concat(Place(items, held.Count, trace)).OrderBy(item => item.Place).Select(item => item.Value);
    }

    /// <summary>
    /// A new item goes in front of the stored one that follows it. In a sorted projection its neighbours say nothing of
    /// the stored order, so there it goes to the end.
    /// </summary>
    private static (object? Value, int Place)[] Place(List<ListItem> items, int end, ProjectedItems trace)
    {
        var showsStoredOrder = IsAscending(trace.Shown);
        var placed = new (object? Value, int Place)[items.Count];
        var placeOfNew = end;
        for (var i = items.Count - 1; i >= 0; i--)
        {
            var place = items[i].Origin is { } origin ? trace[origin] : placeOfNew;
            placed[i] = (items[i].Value, place);
            placeOfNew = showsStoredOrder ? place : end;
        }

        return placed;
    }

    private static bool IsAscending(IEnumerable<int> places) =>
        places.Zip(places.Skip(1)).All(pair => pair.First < pair.Second);
}
