using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>What a client is told of the items of a collection.</summary>
internal static class RowProblems
{
    public static readonly Problem NoSuchItem = new(
        DeltaErrorCodes.NotFound,
        "This list has no item with this key. To add an item, leave its key out."
    );
    public static readonly Problem NoSuchRow = new(DeltaErrorCodes.NotFound, "Refers to something that does not exist.")
    {
        Rule = "reference",
    };
    public static readonly Problem Repeated = Problem.Ambiguous(
        "An earlier item has the same key. Send each item once."
    );
    public static readonly Problem NeedsKey = Problem.Null with
    {
        Message = "Must be sent, since it identifies the item.",
    };
    public static readonly Problem NoAdding = Problem.ReadOnly with
    {
        Message = "Items cannot be added to this list. To change an item, send its key.",
    };
    public static readonly Problem NoRemoving = Problem.ReadOnly with
    {
        Message = "Items cannot be removed from this list. Send every item, each with at least its key.",
    };
    public static readonly Problem LinkedEntityEdited = Problem.ReadOnly with
    {
        Message = "A linked item cannot be changed here. It can only be added or removed.",
    };
    public static readonly Problem NullList = Problem.Null with
    {
        Message = "Must not be null. To remove all items, send an empty array.",
    };
}
