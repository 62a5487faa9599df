using System.Text;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Parsing;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>The stored form of a JSON column.</summary>
/// <param name="Token">The document.</param>
/// <param name="Items">For a list that is mapped to an array, the stored form of each item.</param>
internal sealed record JsonDocumentValue(JToken Token, object?[]? Items = null)
{
    public string Text => field ??= Token.ToString(Formatting.None);
}

/// <summary>A JSON column, or a list in a PostgreSQL array.</summary>
internal sealed class JsonCodec : ColumnCodec
{
    public JsonCodec(Member member, Func<Type, BuiltInCodec>? arrayItem, List<string> mistakes)
    {
        Slot = StorageContract.Instance.SlotOf(member.Type);
        mistakes.AddRange(FindMistakes(Slot.Shape, member));
        if (arrayItem is not null && Slot.Shape is ListShape { Item.Shape: ScalarShape { Scalar: not null } item })
        {
            ArrayItem = arrayItem(item.Type);
        }
        else if (arrayItem is not null)
        {
            mistakes.Add($"'{member.Name}' is mapped to an array, but is no list of a built-in type. Map it as JSON.");
        }
    }

    public Slot Slot { get; }

    /// <summary>Null unless the list is mapped to an array.</summary>
    public BuiltInCodec? ArrayItem { get; }

    public override Type StoredType => typeof(JsonDocumentValue);

    public override object? Write(object value, object? original, Cell? cell)
    {
        if (Slot.IsNull(value))
        {
            return null;
        }

        object?[]? items = ArrayItem is null
            ? null
            :
            [
                .. ((ListShape)Slot.Shape)
                    .ItemsOf(value)
                    .Select(i => i is null ? null : ArrayItem.Write(i, null, null)),
            ];

        // A free-form value that nobody else has changed meanwhile is stored as it is, with no copy.
        var stored = (cell?.Stored as JsonDocumentValue)?.Token;
        var token =
            Slot.Shape is FreeFormShape && (stored is null || Slot.Same(cell!.Value.Value, original))
                ? Slot.Write(value)
                : JsonOverlay.Write(Slot, stored, original, value);
        var document = new JsonDocumentValue(token, items);
        return items?.OfType<Problem>().FirstOrDefault()
            ?? BuiltInCodec.Whole(document.Text) as Problem
            ?? (object)document;
    }

    public override bool TryRead(object raw, out object? stored, out object? value)
    {
        (stored, value) = (null, null);
        if (raw is Array array and not byte[])
        {
            return TryReadArray(array, ref stored, ref value);
        }

        JToken token;
        try
        {
            // SQLite turns a document that is one number into a number, in a column declared as JSON.
            token = TokenParser.ParseTrusted(raw as byte[] ?? Encoding.UTF8.GetBytes(ValueText.Of(raw)));
        }
        catch (FormatException)
        {
            return false;
        }

        var state = new ReadState(1) { Replaces = true };
        (stored, value) = (new JsonDocumentValue(token), Slot.Read(token, null, Access.Trusted, ref state));
        return state.FaultCount == 0;
    }

    public override bool Same(object? a, object? b) => Slot.Same(a, b);

    private static IEnumerable<string> FindMistakes(Shape root, Member column)
    {
        foreach (var (shape, fields) in ShapeWalk.From(root, members => members.Fields.Visible))
        {
            if (shape is OpaqueShape)
            {
                var name = string.Join('.', fields.Select(f => f.Member!.Name).Prepend(column.Name));
                yield return $"'{name}' is in a JSON column, but {shape.Type.Name} cannot be stored there. Use a concrete type, put a JSON converter on the type, or mark the property [NotMapped].";
            }
            else if (shape is ObjectShape { Model.Factory.Mistake: { } mistake })
            {
                yield return mistake;
            }
        }
    }

    private bool TryReadArray(Array array, ref object? stored, ref object? value)
    {
        if (ArrayItem is null || array.Rank != 1)
        {
            return false;
        }

        var (items, values) = (new object?[array.Length], new object?[array.Length]);
        var list = (ListShape)Slot.Shape;
        for (var i = 0; i < items.Length; i++)
        {
            if (
                array.GetValue(i) is { } raw
                    ? !ArrayItem.TryRead(raw, out items[i], out values[i])
                    : !list.Item.AllowsNull
            )
            {
                return false;
            }
        }

        value = list.Build(values);
        stored = new JsonDocumentValue(Slot.Write(value), items);
        return true;
    }
}
