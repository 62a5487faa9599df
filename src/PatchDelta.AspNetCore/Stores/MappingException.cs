namespace PatchDelta.AspNetCore.Stores;

/// <summary>A mistake in the app's projection or in a <c>Map</c>, which no client's value is to blame for.</summary>
internal sealed class MappingException(string message) : InvalidOperationException(message)
{
    public static MappingException UntraceableItem(string member) =>
        new(
            $"An item of '{member}' cannot be matched to an item of the entity's list, "
                + "because members of the same name have different values. "
                + "Copy those members to the DTO unchanged, or make the change yourself with Map(dto => "
                + $"dto.{member}, (entity, value) => …)."
        );

    public static MappingException AsyncVoid(string member) =>
        new(
            $"The Map action for '{member}' is 'async void', so it cannot be awaited and its change would be lost. "
                + "Have it return a Task. If it is an async lambda, compile it again with this version of PatchDelta."
        );

    public static MappingException UnknownItem(string member) =>
        new(
            $"The projection gives '{member}' an item whose key no item of the entity's collection has. "
                + "Project each item from one child, and copy its key as it is."
        );
}
