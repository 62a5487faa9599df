using System.Globalization;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Problems;

/// <summary>Turns a C# path, such as <c>Lines[0].Quantity</c>, into a place in the API's JSON.</summary>
internal static class PointerResolver
{
    /// <summary>Stops at the last visible member on the path, so no hidden or unknown name reaches a client.</summary>
    public static List<Step> StepsTo(Shape shape, string path)
    {
        var steps = new List<Step>();
        foreach (var part in path.Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries))
        {
            switch (shape)
            {
                case ObjectShape members when FieldOf(members, part) is { IsHidden: false } field:
                    steps.Add(field);
                    shape = field.Slot.Shape;
                    break;
                case ListShape list
                    when int.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out var index):
                    steps.Add(index);
                    shape = list.Item.Shape;
                    break;
                case DictionaryShape dictionary:
                    steps.Add(part);
                    shape = dictionary.Item.Shape;
                    break;
                case FreeFormShape:
                    steps.Add(part);
                    break;
                default:
                    return steps;
            }
        }

        return steps;
    }

    private static JsonField? FieldOf(ObjectShape owner, string name) =>
        owner.Model.Find(name) is { } member ? owner.Fields.All[member.Index] : owner.Fields.Find(name);
}
