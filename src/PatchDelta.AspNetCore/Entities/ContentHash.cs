using System.Buffers;
using System.Buffers.Binary;
using System.Buffers.Text;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>
/// Hashes values in a canonical form: values that are no change to the engine give the same bytes, in any culture and
/// time zone. Every part has a length or a tag, so that no two lists of values run together.
/// </summary>
internal struct ContentHash()
{
    private byte[] _buffer = ArrayPool<byte>.Shared.Rent(1024);
    private int _length;

    public void Add(Shape shape, object? value, int depth = 0)
    {
        Take(1)[0] = ValueSlot.IsNull(value) ? (byte)0 : (byte)1;
        switch (ValueSlot.IsNull(value) ? null : shape)
        {
            case null:
                break;
            // What a converter writes is hashed as written, since the rest could be found by trying.
            case ScalarShape { Scalar: not null, Codec.IsCustom: false }:
                AddScalar(value!);
                break;
            case ObjectShape members:
                foreach (var field in members.Fields.Stored)
                {
                    Add(
                        field.Slot.Shape,
                        field.IsHidden || field.IsWithheld(value!) ? null : field.Get(value!),
                        JsonContent.Descend(depth)
                    );
                }

                break;
            case ListShape list:
                var items = list.ItemsOf(value);
                Add(items.Count);
                foreach (var item in items)
                {
                    Add(list.Item.Shape, item, JsonContent.Descend(depth));
                }

                break;
            case DictionaryShape dictionary:
                var entries = dictionary.EntriesOf(value);
                Add(entries.Count);
                foreach (var (key, entry) in entries.OrderBy(e => e.Key, StringComparer.Ordinal))
                {
                    Add(key);
                    Add(dictionary.Item.Shape, entry.Item, JsonContent.Descend(depth));
                }

                break;
            default:
                AddToken(shape.Write(value!, depth), depth);
                break;
        }
    }

    /// <summary>128 bits of SHA-256, in quotes. It ends this instance's use.</summary>
    public readonly string Finish()
    {
        Span<byte> hash = stackalloc byte[SHA256.HashSizeInBytes];
        SHA256.HashData(_buffer.AsSpan(0, _length), hash);
        ArrayPool<byte>.Shared.Return(_buffer);
        Span<char> text = stackalloc char[24];
        text[0] = text[^1] = '"';
        Base64Url.EncodeToChars(hash[..16], text[1..^1]);
        return new string(text);
    }

    private void AddScalar(object value)
    {
        switch (value)
        {
            case string text:
                Add(text);
                break;
            case int or long or bool:
                Add(Convert.ToInt64(value, CultureInfo.InvariantCulture));
                break;
            case Enum:
                Add(EnumMembers.BitsOf(value));
                break;
            case DateTime time:
                Add(time.Ticks);
                break;
            case decimal number:
                AddDecimal(number);
                break;
            case byte[] bytes:
                Add(bytes.Length);
                bytes.CopyTo(Take(bytes.Length));
                break;
            default:
                // Minus zero equals zero.
                Add(value is 0d or 0f ? "0" : ValueText.Of(value));
                break;
        }
    }

    private void AddDecimal(decimal number)
    {
        Span<char> text = stackalloc char[40];
        _ = number.TryFormat(text, out var length, default, CultureInfo.InvariantCulture);
        Add(number.Scale == 0 ? text[..length] : text[..length].TrimEnd('0').TrimEnd('.'));
    }

    private void AddToken(JToken token, int depth)
    {
        if (token is JValue value)
        {
            var (kind, text) = JsonContent.Canonical(value);
            Take(1)[0] = (byte)kind;
            Add(text);
            return;
        }

        Take(1)[0] = (byte)token.Type;
        Add(((JContainer)token).Count);
        foreach (
            var child in token is JObject members
                ? members.Properties().OrderBy(p => p.Name, StringComparer.Ordinal)
                : token.AsEnumerable()
        )
        {
            Add((child as JProperty)?.Name);
            AddToken((child as JProperty)?.Value ?? child, JsonContent.Descend(depth));
        }
    }

    public void Add(long number) => BinaryPrimitives.WriteInt64LittleEndian(Take(sizeof(long)), number);

    // 0xFF is in no UTF-8, so it ends the text.
    public void Add(scoped ReadOnlySpan<char> text)
    {
        var bytes = Take(Encoding.UTF8.GetByteCount(text) + 1);
        bytes[Encoding.UTF8.GetBytes(text, bytes)] = 0xFF;
    }

    private Span<byte> Take(int count)
    {
        if (_length + count > _buffer.Length)
        {
            var larger = ArrayPool<byte>.Shared.Rent(Math.Max(_length + count, _buffer.Length * 2));
            _buffer.AsSpan(0, _length).CopyTo(larger);
            ArrayPool<byte>.Shared.Return(_buffer);
            _buffer = larger;
        }

        _length += count;
        return _buffer.AsSpan(_length - count, count);
    }
}
