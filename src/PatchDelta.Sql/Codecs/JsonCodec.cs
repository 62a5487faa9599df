using System.Text;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Parsing;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>A JSON column, or a list in a PostgreSQL array.</summary>
internal sealed class JsonCodec : ColumnCodec
{
    private readonly EnumSpelling _enums;

    public JsonCodec(
        Member member,
        StorageContract format,
        Func<Type, BuiltInCodec>? arrayItem,
        List<string> setupErrors
    )
    {
        _enums = new EnumSpelling(format);
        Slot = format.SlotOf(member.Type);
        setupErrors.AddRange(FindSetupErrors(Slot.Shape, member));
        if (arrayItem is not null && Slot.Shape is ListShape { Item.Shape: ScalarShape { Scalar: not null } item })
        {
            ArrayItem = arrayItem(item.Type);
        }
        else if (arrayItem is not null)
        {
            setupErrors.Add(
                $"'{member.Name}' is mapped to an array, but is not a list of a built-in type. "
                    + "Map it as JSON, with AsJson() or [DeltaObjectJson]."
            );
        }
    }

    public ValueSlot Slot { get; }

    /// <summary>Null unless the list is mapped to an array.</summary>
    public BuiltInCodec? ArrayItem { get; }

    public override Type StoredType => typeof(JsonDocumentValue);

    public override object? Write(object value, ColumnValue? cell) => Write(value, null, cell, []);

    /// <param name="value">The value to store.</param>
    /// <param name="original">The value that it replaces, as the caller knew it.</param>
    /// <param name="cell">What the column holds now, if known.</param>
    /// <param name="row">The row's JSON columns, from any of which a part of the value may have moved.</param>
    public object? Write(
        object value,
        object? original,
        ColumnValue? cell,
        IEnumerable<(ValueSlot Slot, StoredNode Node)> row
    )
    {
        if (ValueSlot.IsNull(value))
        {
            return null;
        }

        var items = ArrayItem is null ? null : WriteArray(ArrayItem, value);
        if (items?.OfType<Problem>().FirstOrDefault() is { } problem)
        {
            return problem;
        }

        var document = JsonDocumentValue.ToWrite(TokenOf(value, original, cell, row), items);
        return BuiltInCodec.Whole(document.Text) as Problem ?? (object)document;
    }

    public override bool TryRead(object raw, out object? stored, out object? value)
    {
        stored = null;
        value = null;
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
        stored = new JsonDocumentValue(token);
        value = Slot.Read(token, null, WriteAccess.Trusted, ref state);
        return state.FaultCount == 0;
    }

    public override bool Same(object? a, object? b) => Slot.Same(a, b);

    private static IEnumerable<string> FindSetupErrors(Shape root, Member column)
    {
        foreach (var (shape, fields) in ShapeWalk.From(root, members => members.Fields.Visible))
        {
            if (shape is OpaqueShape)
            {
                var name = string.Join('.', fields.Select(f => f.Member!.Name).Prepend(column.Name));
                yield return $"'{name}' is in a JSON column, but {shape.Type.Name} cannot be stored there. "
                    + "Use a concrete type, or JsonElement for free-form JSON. "
                    + "Alternatively, put a JSON converter on the type, or mark the property [NotMapped].";
            }
            else if (shape is ObjectShape { Model.Factory.UsageError: { } setupError })
            {
                yield return setupError;
            }
        }
    }

    private JToken TokenOf(object value, object? original, ColumnValue? cell, IEnumerable<(ValueSlot, StoredNode)> row)
    {
        StoredNode? stored = cell?.Stored is JsonDocumentValue document ? new(document.Token, original) : null;

        // A free-form value that nobody else has changed meanwhile is stored as it is, with no copy.
        if (Slot.Shape is FreeFormShape && (stored is null || Slot.Same(cell?.Value, original)))
        {
            return Slot.Write(value);
        }

        // The app changed the very object that it had read, so only the column still says what that was.
        if (stored is { } changed && ReferenceEquals(value, original))
        {
            var token = JsonContent.Copy(changed.Token);
            var state = new ReadState(1) { Replaces = true };
            stored = new StoredNode(token, Slot.Read(token, null, WriteAccess.Trusted, ref state));
        }

        return new JsonOverlay(new StoredNodes(row), _enums).Write(Slot, stored, value);
    }

    private object?[] WriteArray(BuiltInCodec codec, object list) =>
        [.. ((ListShape)Slot.Shape).ItemsOf(list).Select(item => item is null ? null : codec.Write(item, null))];

    private bool TryReadArray(Array array, ref object? stored, ref object? value)
    {
        if (ArrayItem is null || array.Rank != 1)
        {
            return false;
        }

        var items = new object?[array.Length];
        var values = new object?[array.Length];
        var list = (ListShape)Slot.Shape;
        for (var i = 0; i < items.Length; i++)
        {
            var raw = array.GetValue(i);
            var isRead = raw is null ? list.Item.AllowsNull : ArrayItem.TryRead(raw, out items[i], out values[i]);
            if (!isRead)
            {
                return false;
            }
        }

        value = list.Build(values);
        stored = new JsonDocumentValue(Slot.Write(value), items);
        return true;
    }
}
