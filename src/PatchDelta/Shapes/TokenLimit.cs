using PatchDelta.Json;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>
/// Counts the keys and values of each object before it is built, since <c>{}</c> in a body becomes all the members of
/// its type. It counts no more than would be stored. The default has no limit.
/// </summary>
internal struct TokenLimit(int perColumn, int perPatch)
{
    public static readonly Problem Overgrown = Problem.Range("This change would make the value too large to store.");

    private const int CharactersInToken = 32;

    private long _spentInColumn;
    private long _spentInPatch;
    private ValueSlot? _column;
    private object? _stored;
    private long _storedSize;

    public readonly bool IsLimited => perColumn > 0;

    public bool IsExceeded { get; private set; }

    /// <summary>The keys and values inside a value. Long text counts as several.</summary>
    public static long SizeOf(ValueSlot slot, object? value, int depth = 0)
    {
        if (ValueSlot.IsNull(value))
        {
            return 0;
        }

        var inner = JsonContent.Descend(depth);
        return (slot.Shape, value) switch
        {
            (ObjectShape shape, _) => shape.Fields.Stored.Sum(f => 2 + SizeOf(f.Slot, f.Get(value), inner)),
            (ListShape shape, _) => shape.ItemsOf(value).Sum(item => 1 + SizeOf(shape.Item, item, inner)),
            (DictionaryShape shape, _) => shape.EntriesOf(value).Sum(e => 2 + SizeOf(shape.Item, e.Value.Item, inner)),
            (_, string text) => text.Length / CharactersInToken,
            (_, byte[] bytes) => bytes.Length / CharactersInToken,
            _ => 0,
        };
    }

    public void BeginColumn(ValueSlot column, object? stored)
    {
        _spentInColumn = 0;
        _column = column;
        _stored = stored;
        _storedSize = 0;
    }

    /// <summary>True if the column was over its budget. The next one starts afresh.</summary>
    public bool EndColumn()
    {
        var wasExceeded = IsExceeded;
        IsExceeded = false;
        return wasExceeded;
    }

    /// <summary>Gives up at once if so much more would not fit.</summary>
    public void Expect(long size)
    {
        if (!IsLimited || _column is null)
        {
            return;
        }

        var isOverLimit = _spentInColumn + size > perColumn || _spentInPatch + size > Math.Max(perColumn, perPatch);
        IsExceeded |= isOverLimit && _spentInColumn + size > StoredSize(_column);
    }

    public bool TrySpend(long size)
    {
        Expect(size);
        if (!IsExceeded)
        {
            _spentInColumn += size;
            _spentInPatch += size;
        }

        return !IsExceeded;
    }

    // A column that is already larger may be replaced by as much.
    private long StoredSize(ValueSlot column)
    {
        if (_stored is not null)
        {
            _storedSize = SizeOf(column, _stored);
            _stored = null;
        }

        return _storedSize;
    }
}
