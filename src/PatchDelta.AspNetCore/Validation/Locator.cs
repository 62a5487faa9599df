using System.Globalization;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Validation;

/// <summary>Turns a C# path, such as <c>Lines[0].Quantity</c>, into a place in the API's JSON.</summary>
internal static class Locator
{
    /// <summary>Stops at the last visible member that the path names, so no hidden or unknown name reaches a client.</summary>
    public static List<Step> StepsTo(Shape shape, string path)
    {
        var steps = new List<Step>();
        foreach (var part in path.Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries))
        {
            switch (shape)
            {
                case ObjectShape members
                    when (
                        members.Model.Find(part) is { } member
                            ? members.Fields.All[member.Index]
                            : members.Fields.Find(part)
                    )
                        is { IsHidden: false } field:
                    steps.Add(field);
                    shape = field.Slot.Shape;
                    break;
                case ListShape list
                    when int.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out var index):
                    steps.Add(index);
                    shape = list.Item.Shape;
                    break;
                case DictionaryShape or FreeFormShape:
                    steps.Add(part);
                    shape = (shape as DictionaryShape)?.Item.Shape ?? shape;
                    break;
                default:
                    return steps;
            }
        }

        return steps;
    }
}
